// A stream equals the batch kernels, and never allocates. An argument sets the pushes for drift.
#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <new>

#include "sea.hpp"

namespace {

long allocations = 0;
bool out_of_memory = false;

void any_split_equals_the_batch() {
  const Sea sea(900);
  for (int procedure : {MK_ENDPOINT, MK_AVERAGE, MK_INTEGRAL}) {
    mk::Options options;
    options.procedure = procedure, options.weight_power = procedure;
    options.ntime = 7, options.window = 50;
    const auto intervals = mk::two_point(sea.u, sea.a, sea.f, kMember, options);
    const auto windows = mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options);
    mk::Stream stream(kMember, options);
    const long before = allocations;
    for (std::size_t most : {1, 7, 333}) {
      stream.reset();
      CHECK(stream.two_point().flags == MK_NONFINITE && std::isnan(stream.sliding_fit().cd));
      for (std::size_t done = 0, size = 1; done < 900; size = 1 + (size * 31 + done) % most) {
        size = std::min(size, 900 - done);
        stream.push({&sea.u[done], size}, {&sea.a[done], size}, {&sea.f[done], size});
        done += size;
        CHECK(stream.count() == static_cast<std::int64_t>(done));
        CHECK(done < 8 || agree(stream.two_point(), result_at(intervals, done - 8)));
        CHECK(done < 50 || agree(stream.sliding_fit(), result_at(windows, done - 50)));
      }
    }
    CHECK(allocations == before);
  }
}

void a_tracker_allocates_only_when_created() {
  const Sea sea(900);
  mk::Tracker tracker(kMember);
  const long before = allocations;
  for (int i = 0; i < 900; ++i) tracker.push(0.05 * i, sea.u[i], sea.f[i]);
  CHECK(tracker.cycle().cycles > 0 && tracker.run().flags == 0 && allocations == before);
}

void there_is_no_drift(long long pushes) {
  const Sea sea(1009);
  mk::Options options;
  options.window = 200;
  mk::Stream stream(kMember, options);
  for (long long lap = 0; lap * 1009 < pushes; ++lap) {
    stream.push(lap % 2 ? 1e12 : NAN, 0, 0);
    stream.push(sea.u, sea.a, sea.f);
    if (lap % 97 == 0) CHECK(agree(stream.sliding_fit(), sea.fit(809, 1008, 1, 0)));
  }
  CHECK(agree(stream.sliding_fit(), sea.fit(809, 1008, 1, 0)));
}

void a_lack_of_memory_is_a_status() {
  mk::Options options;
  options.window = 10;
  mk_stream* stream = nullptr;
  out_of_memory = true;
  CHECK(mk_stream_create(&kMember, &options, &stream) == MK_ERROR_MEMORY && !stream);
  out_of_memory = false;
}

}  // namespace

// Not inlined, or the compiler takes the malloc and free inside for a mismatch with new and delete.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = out_of_memory ? nullptr : std::malloc(size ? size : 1)) return memory;
  throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

int main(int count, char** arguments) {
  any_split_equals_the_batch();
  a_tracker_allocates_only_when_created();
  there_is_no_drift(count > 1 ? std::atoll(arguments[1]) : 100000);
  a_lack_of_memory_is_a_status();
  return failures != 0;
}

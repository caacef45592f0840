// Several callers at once, each with its own thread count, get the same bits.
#include "../src/threads.hpp"

#include <cstring>
#include <thread>

#include "sea.hpp"

// Every kernel shares out its work through parallel_ranges.
static void a_small_record_is_not_shared_out() {
  constexpr int kSamples = 4800, kThreads = 64;
  std::atomic<int> ranges{0};
  const auto caller = std::this_thread::get_id();
  mk::core::parallel_ranges(kSamples, kSamples, 1, 0, kThreads, [&](auto, auto, double*) {
    ranges += std::this_thread::get_id() == caller ? 1 : 2;
  });
  CHECK(ranges == 1);
}

int main() {
  a_small_record_is_not_shared_out();
  constexpr int kLength = 280000, kCallers = 3;
  const Sea sea(kLength);
  std::vector<std::int64_t> waves;
  for (int start = 0; start + 180 <= kLength; start += 180)
    waves.insert(waves.end(), {start, start + 180});

  mk::Coefficients results[kCallers][3];
  std::vector<std::thread> callers;
  for (int caller = 0; caller < kCallers; ++caller) {
    callers.emplace_back([&, caller] {
      mk::Options options;
      options.threads = 1 + 3 * caller / 2, options.window = 100;
      options.screen = 1, options.procedure = MK_INTEGRAL, options.ntime = 40;
      results[caller][0] = mk::two_point(sea.u, sea.a, sea.f, kMember, options, waves);
      results[caller][1] = mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options);
      results[caller][2] = mk::segment_fit(sea.u, sea.a, sea.f, kMember, waves, options);
    });
  }
  for (auto& caller : callers) caller.join();
  for (const auto& own : results) {
    for (int k = 0; k < 3; ++k) {
      const auto& first = results[0][k];
      CHECK(!first.cd.empty() && own[k].flags == first.flags);
      CHECK(!std::memcmp(own[k].cd.data(), first.cd.data(), 8 * first.cd.size()));
    }
  }
  return failures != 0;
}

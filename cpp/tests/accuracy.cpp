// Every kernel against direct evaluation. An argument names the instruction set to expect.
#include <algorithm>
#include <cstddef>
#include <cstring>

#include "sea.hpp"

namespace {

void every_length() {
  for (int length = 0; length <= 140; ++length) {
    const Sea sea(length);
    mk::Options options;
    options.ntime = 1 + length % 9, options.stride = 1 + length % 2 * 2;
    options.window = 3 + length % 37, options.weight_power = 0.5 * (length % 5);
    const int ntime = static_cast<int>(options.ntime), stride = static_cast<int>(options.stride);
    const int window = static_cast<int>(options.window);
    const auto intervals = mk::two_point(sea.u, sea.a, sea.f, kMember, options);
    const auto windows = mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options);
    std::size_t k = 0;
    for (int i = 0; i + ntime < length; i += stride, ++k) {
      CHECK(agree(result_at(intervals, k), sea.fit(i, i + ntime, ntime, 0)));
    }
    CHECK(k == intervals.cd.size());
    k = 0;
    for (int i = 0; i + window <= length; i += stride, ++k) {
      CHECK(agree(result_at(windows, k), sea.fit(i, i + window - 1, 1, options.weight_power)));
    }
    CHECK(k == windows.cd.size());
  }
}

void long_windows_forget_a_spike() {
  Sea sea(9000);
  sea.u[100] = 1e9, sea.f[200] = INFINITY;
  mk::Options options;
  for (int window : {64, 301, 2500}) {
    options.window = window;
    const auto fits = mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options);
    CHECK(fits.flags[200] == MK_NONFINITE && std::isnan(fits.cd[200]));
    for (int i = 201; i + window <= 9000; i += 397) {
      CHECK(agree(result_at(fits, i), sea.fit(i, i + window - 1, 1, 0)));
    }
  }
}

void strides_skip_windows() {
  Sea sea(3000);
  sea.a[40] = NAN;
  mk::Options options;
  for (int stride : {2, 13, 100, 450}) {
    options.window = 300, options.stride = stride, options.weight_power = stride % 3 * 0.7;
    const auto fits = mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options);
    CHECK(fits.flags[40 / stride] == MK_NONFINITE);
    for (int k = 40 / stride + 1; k * stride + 300 <= 3000; k += 1 + 60 / stride) {
      const int start = k * stride;
      CHECK(agree(result_at(fits, k), sea.fit(start, start + 299, 1, options.weight_power)));
    }
  }
}

void segments() {
  const Sea sea(700);
  const std::int64_t bounds[] = {5, 200, 0, 700, 690, 693};
  mk::Options options;
  for (double power : {0.0, 2.0, 0.3}) {
    options.weight_power = power;
    const auto fits = mk::segment_fit(sea.u, sea.a, sea.f, kMember, bounds, options);
    for (int s = 0; s < 3; ++s) {
      CHECK(agree(result_at(fits, s),
                  sea.fit(int(bounds[2 * s]), int(bounds[2 * s + 1]) - 1, 1, power)));
    }
  }
}

void the_integral_procedure_inverts_the_forward_force() {
  const Sea sea(400);
  const auto f = mk::force(sea.u, sea.a, kMember, 0.7, 1.9);
  CHECK(std::abs(f[9] - (0.7L * sea.x(9) + 1.9L * sea.y(9))) < 1e-12);
  CHECK(mk::force(sea.u, sea.a, kMember, std::vector(400, 0.7), std::vector(400, 1.9)) == f);
  mk::Options options;
  options.procedure = MK_INTEGRAL;
  for (int ntime : {3, 16, 90}) {
    options.ntime = ntime;
    const auto solved = mk::two_point(sea.u, sea.a, f, kMember, options);
    for (std::size_t k = 0; k < solved.cd.size(); ++k) {
      CHECK(std::hypot(solved.cd[k] - 0.7, solved.cm[k] - 1.9) < 1e-12 * solved.condition[k]);
    }
  }
}

void screening_goes_by_each_wave() {
  const Sea sea(600);
  const std::int64_t waves[] = {0, 150, 150, 420};
  mk::Options options;
  options.screen = 1, options.screen_force = 0.4;
  const auto solved = mk::two_point(sea.u, sea.a, sea.f, kMember, options, waves);
  for (int k = 0; k < 596; ++k) {
    const int start = k + 2 >= 150 && k + 2 < 420 ? 150 : 0;
    const int stop = k + 2 < 150 ? 150 : k + 2 < 420 ? 420 : 600;
    double peak = 0;
    for (int i = start; i < stop; ++i) peak = std::max(peak, std::abs(sea.f[i]));
    const bool small = std::abs(sea.f[k] + sea.f[k + 4]) / 2 <= 0.4 * peak;
    CHECK(small == bool(solved.flags[k] & MK_SMALL_FORCE));
    CHECK(std::isnan(solved.cd[k]) == bool(solved.flags[k] & (MK_SMALL_FORCE | MK_INERTIA_ONLY)));
  }
}

void any_output_may_be_left_out() {
  const Sea sea(1500);
  const double *u = sea.u.data(), *a = sea.a.data(), *f = sea.f.data();
  const std::int64_t whole[] = {0, 1500};
  mk::Options options;
  options.window = 5;
  for (int kernel = 0; kernel < 4; ++kernel) {
    options.screen = kernel == 1;
    const auto run = [&](double* cm, std::uint16_t* flags) {
      if (kernel == 2)
        return mk_sliding_fit(u, a, f, 1500, &kMember, &options, 1496, nullptr, cm, nullptr, flags);
      if (kernel == 3)
        return mk_segment_fit(u, a, f, 1500, &kMember, &options, whole, 1, nullptr, cm, nullptr,
                              flags);
      return mk_two_point(u, a, f, 1500, &kMember, &options, nullptr, 0, 1496, nullptr, cm, nullptr,
                          flags);
    };
    const auto all = kernel == 2   ? mk::sliding_fit(sea.u, sea.a, sea.f, kMember, options)
                     : kernel == 3 ? mk::segment_fit(sea.u, sea.a, sea.f, kMember, whole)
                                   : mk::two_point(sea.u, sea.a, sea.f, kMember, options);
    std::vector<double> cm(all.cm.size());
    std::vector<std::uint16_t> flags(all.cm.size());
    CHECK(run(cm.data(), nullptr) == MK_OK && run(nullptr, flags.data()) == MK_OK);
    CHECK(!std::memcmp(cm.data(), all.cm.data(), 8 * cm.size()) && flags == all.flags);
  }
}

void errors_become_exceptions() {
  const Sea shorter(5), longer(6);
  mk_status status = MK_OK;
  try {
    mk::two_point(shorter.u, longer.a, longer.f, kMember);
  } catch (const mk::Error& error) {
    status = error.status();
  }
  CHECK(status == MK_ERROR_LENGTH);
}

}  // namespace

int main(int count, char** arguments) {
  printf("%s\n", mk_instruction_set());
  if (count > 1) CHECK(!std::strcmp(mk_instruction_set(), arguments[1]));
  every_length();
  long_windows_forget_a_spike();
  strides_skip_windows();
  segments();
  the_integral_procedure_inverts_the_forward_force();
  screening_goes_by_each_wave();
  any_output_may_be_left_out();
  errors_become_exceptions();
  return failures != 0;
}

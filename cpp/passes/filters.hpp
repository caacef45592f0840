// Short filters applied directly, and what a filter does to a signal.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "moments.hpp"

namespace morisonkern::passes {

// Each result is summed in the order of the taps, so its bits do not depend on its neighbours.
MK_WIDE inline void convolve(const double* values, const double* taps, Index tap_count,
                             double* __restrict out, Index count) {
  constexpr Index kTogether = 32;
  Index done = 0;
  for (; done + kTogether <= count; done += kTogether) {
    double totals[kTogether] = {};
    for (Index k = 0; k < tap_count; ++k) {
      const double tap = taps[tap_count - 1 - k];
#pragma omp simd
      for (Index i = 0; i < kTogether; ++i) totals[i] += tap * values[done + k + i];
    }
    std::copy(totals, totals + kTogether, out + done);
  }
  for (; done < count; ++done) {
    out[done] = 0;
    for (Index k = 0; k < tap_count; ++k) out[done] += taps[tap_count - 1 - k] * values[done + k];
  }
}

inline Floats convolve_inside(const Floats& values, const Floats& taps) {
  require(0 < taps.size() && taps.size() <= values.size(), "the taps must fit in the signal");
  const Index tap_count = taps.size(), count = values.size() - tap_count + 1;
  Floats result(count);
  const double *from = values.data(), *weights = taps.data();
  double* out = result.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    convolve(from, weights, tap_count, out, count);
  }
  return result;
}

inline py::tuple what_is_kept(const Floats& measured, const Floats& smoothed) {
  require(measured.size() == smoothed.size(), "the two signals must have the same length");
  const auto length = static_cast<std::size_t>(measured.size());
  const double *given = measured.data(), *passed = smoothed.data();
  std::vector<double> before(length), after(length);
  std::size_t count = 0;
  double error = 0, not_zero = 0;
  for (std::size_t i = 0; i < length; ++i) {
    if (!std::isfinite(given[i]) || !std::isfinite(passed[i])) continue;
    before[count] = given[i], after[count++] = passed[i];
    if (given[i] != 0) error += std::abs(1 - passed[i] / given[i]), ++not_zero;
  }
  const Sums all = finite_sums(before.data(), static_cast<Index>(count));
  if (!(all.low < all.high)) return py::make_tuple(kNaN, kNaN);
  const Sums kept = finite_sums(after.data(), static_cast<Index>(count));
  return py::make_tuple(scatter(kept) / scatter(all), error / not_zero);
}

}  // namespace morisonkern::passes

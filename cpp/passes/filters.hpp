// Short filters applied directly, and what a filter does to a signal.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "moments.hpp"
#include "ranks.hpp"

namespace morisonkern::passes {

// Each result is summed in the order of the taps, so its bits do not depend on its neighbours.
MK_WIDE inline void convolve(const double* values, const double* taps, Index tap_count,
                             double* __restrict out, Index count) {
  using Four = double __attribute__((vector_size(32), aligned(8), may_alias));
  constexpr Index kFours = 6;
  Index done = 0;
  for (; done + 4 * kFours <= count; done += 4 * kFours) {
    Four totals[kFours] = {};
    for (Index k = 0; k < tap_count; ++k) {
      const auto* from = reinterpret_cast<const Four*>(values + done + k);
      for (Index i = 0; i < kFours; ++i) totals[i] += taps[tap_count - 1 - k] * from[i];
    }
    for (Index i = 0; i < kFours; ++i) reinterpret_cast<Four*>(out + done)[i] = totals[i];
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

inline Floats convolve_reflected(const Floats& samples, const Floats& taps) {
  const Index length = samples.size(), reach = taps.size() / 2;
  require(reach < length, "the taps must reach no further than the signal");
  Floats extended(length + 2 * reach);
  const double *first = samples.data(), *last = first + length - 1;
  double* middle = extended.mutable_data() + reach;
  std::copy(first, last + 1, middle);
  for (Index i = 1; i <= reach; ++i) {
    middle[-i] = 2 * *first - first[i], middle[length - 1 + i] = 2 * *last - last[-i];
  }
  return convolve_inside(extended, taps);
}

// The values are taken to be zero past their ends.
inline std::vector<double> smoothed(const double* values, Index length, const double* taps,
                                    Index tap_count) {
  std::vector<double> padded(static_cast<std::size_t>(length + tap_count - 1));
  std::vector<double> result(static_cast<std::size_t>(length));
  std::copy(values, values + length, padded.data() + tap_count / 2);
  convolve(padded.data(), taps, tap_count, result.data(), length);
  return result;
}

inline Floats roll_off(const Floats& frequency, double middle, double width, double linear,
                       double cubic) {
  constexpr double kFlat = -19;  // Under this, the gain rounds to 1.
  Floats gains(frequency.size());
  const double* at = frequency.data();
  double* gain = gains.mutable_data();
  for (Index i = 0, count = frequency.size(); i < count; ++i) {
    const double past_middle = (at[i] - middle) / width;
    const double angle = past_middle * (linear + cubic * (past_middle * past_middle));
    gain[i] = angle < kFlat ? 1 : 1 / (1 + std::exp(2 * angle));
  }
  return gains;
}

inline py::object levels(const Floats& means, const Floats& variances, const Floats& present,
                         const Floats& window, double least_present, double wild,
                         double least_variation) {
  const Index count = means.size();
  require(variances.size() == count && present.size() == count, "each period needs its moments");
  std::vector<double> own(variances.data(), variances.data() + count);
  double* variance = own.data();
  for (Index i = 0; i < count; ++i) {
    if (!(present.data()[i] >= least_present)) variance[i] = kNaN;
  }
  const double largest = wild * wild * finite_quantile(variance, count, 0.9);
  std::vector<Index> known;
  std::vector<double> weights(own.size()), values(own.size());
  double variance_total = 0;
  for (Index i = 0; i < count; ++i) {
    if (!(std::isfinite(variance[i]) && variance[i] <= largest)) continue;
    known.push_back(i), variance_total += variance[i];
    weights.data()[i] = 1, values.data()[i] = means.data()[i];
  }
  weights = smoothed(weights.data(), count, window.data(), window.size());
  values = smoothed(values.data(), count, window.data(), window.size());
  Floats found(static_cast<Index>(known.size()));
  double* level = found.mutable_data();
  for (const Index i : known) *level++ = values.data()[i] / weights.data()[i];
  const double variation = scatter(finite_sums(found.data(), found.size()));
  if (!(variation > least_variation * least_variation * variance_total)) return py::none();
  return py::make_tuple(indices(known), found);
}

inline py::tuple what_is_kept(const Floats& measured, const Floats& smoothed) {
  require(measured.size() == smoothed.size(), kUnequalLengths);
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

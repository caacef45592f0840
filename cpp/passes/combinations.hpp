// Weighted sums of a signal's neighbouring samples, and of several signals.
#pragma once

#include <vector>

#include "common.hpp"

namespace morisonkern::passes {

inline void convolve(Values values, Values taps, Index stride, Output out, int threads) {
  std::vector<double> reversed(taps.data, taps.data + taps.size);
  std::reverse(reversed.begin(), reversed.end());
  const auto fill = [&](Index begin, Index end, double*) {
    kernels().correlate(&values[begin * stride], reversed.data(), taps.size, stride, &out[begin],
                        end - begin);
  };
  core::parallel_ranges(out.size, values.size, 1 << 13, 0, threads, fill);
}

inline void mix(const std::vector<Values>& rows, const std::vector<double>& weights,
                double constant, Index squared, bool times_speed, bool is_rooted, Output out,
                int threads) {
  // A sum is rooted while it is still in the cache.
  constexpr Index kInCache = 1 << 11;
  const auto starts = starts_of(rows);
  const auto count = static_cast<Index>(rows.size());
  const core::Mixture mixture{starts.data(), weights.data(), constant, count,
                              squared,       times_speed,    is_rooted};
  const auto fill = [&](Index begin, Index end, double*) {
    for (; begin < end; begin += kInCache) {
      kernels().mix(mixture, begin, std::min(end, begin + kInCache), out.data);
    }
  };
  core::parallel_ranges(out.size, out.size, 1 << 16, 0, threads, fill);
}

}  // namespace morisonkern::passes

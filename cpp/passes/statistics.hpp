// The extremes, mean and variance of each segment of a signal, and how sharply it bends.
#pragma once

#include "common.hpp"

namespace morisonkern::passes {

// The sums are of each sample less `origin`, so that a large mean does not swamp the scatter.
struct Sums {
  double low = kInf, high = -kInf, count = 0, origin = 0, total = 0, squares = 0;
};

inline Sums sums_of_all(const double* values, Index count) {
  if (count == 0) return {};
  const auto [low, high, total, squares] = kernels().row_sums(values, count, values[0]);
  return {low, high, static_cast<double>(count), values[0], total, squares};
}

inline Sums sums_of_finite(const double* values, Index count) {
  Sums sums;
  for (Index i = 0; i < count; ++i) {
    if (!std::isfinite(values[i])) continue;
    if (sums.count++ == 0) sums.origin = values[i];
    const double deviation = values[i] - sums.origin;
    sums.low = std::min(sums.low, values[i]), sums.high = std::max(sums.high, values[i]);
    sums.total += deviation, sums.squares += deviation * deviation;
  }
  return sums;
}

inline void segment_moments(Values values, Bounds bounds, bool skip_gaps, Output out, int threads) {
  const Index count = bounds.size / 2;
  core::parallel_ranges(count, values.size, 1, 0, threads, [&](Index begin, Index end, double*) {
    for (Index i = begin; i < end; ++i) {
      const double* own = values.data + bounds[2 * i];
      const Index size = bounds[2 * i + 1] - bounds[2 * i];
      Sums sums = sums_of_all(own, size);
      if (!std::isfinite(sums.total)) sums = sums_of_finite(own, size);
      const double shift = sums.total / sums.count;
      const double scatter = std::isinf(sums.squares) ? kInf : sums.squares - sums.total * shift;
      const double found[] = {sums.low, sums.high, sums.count, sums.origin + shift,
                              std::max(scatter, 0.0) / sums.count};
      const bool has_gap = !skip_gaps && sums.count < static_cast<double>(size);
      for (Index row = 0; row < 5; ++row) {
        out[row * count + i] = has_gap || (sums.count == 0 && row != 2) ? kNaN : found[row];
      }
    }
  });
}

inline void block_bends(Values values, Index block, Output out) {
  const Index blocks = out.size / 2;
  for (Index b = 0; b < blocks; ++b) {
    const Index count = std::min(block, values.size - 2 - b * block);
    const core::Bends found = kernels().bends(&values[b * block], count);
    out[b] = found.mean, out[blocks + b] = found.most;
  }
}

}  // namespace morisonkern::passes

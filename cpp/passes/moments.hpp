// The extremes, count, mean and scatter of each segment of a signal, in one pass.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "arrays.hpp"
#include "threads.hpp"

namespace morisonkern::passes {

// The sums are of each sample less `origin`, so that a large mean does not swamp the scatter.
struct Sums {
  double low = kInf, high = -kInf, count = 0, origin = 0, total = 0, squares = 0;
};

MK_WIDE inline Sums sums_of_all(const double* values, Index count) {
  const double origin = count ? values[0] : 0;
  double low = kInf, high = -kInf, total = 0, squares = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : total, squares)
  for (Index i = 0; i < count; ++i) {
    const double value = values[i], deviation = value - origin;
    low = value < low ? value : low, high = value > high ? value : high;
    total += deviation, squares += deviation * deviation;
  }
  return {low, high, static_cast<double>(count), origin, total, squares};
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

inline Sums finite_sums(const double* values, Index count) {
  const Sums sums = sums_of_all(values, count);
  return std::isfinite(sums.total) ? sums : sums_of_finite(values, count);
}

inline double scatter(const Sums& sums) {
  if (std::isinf(sums.squares)) return kInf;
  return at_least(sums.squares - sums.total * (sums.total / sums.count), 0);
}

inline std::array<double, 5> moments_of(const double* values, Index count) {
  const Sums sums = finite_sums(values, count);
  if (sums.count == 0) return {kNaN, kNaN, 0, kNaN, kNaN};
  return {sums.low, sums.high, sums.count, sums.origin + sums.total / sums.count,
          scatter(sums) / sums.count};
}

inline Ints blocks_of(Index size, Index length) {
  require(size > 0, "a block must hold a sample");
  std::vector<Index> edges;
  for (Index start = 0; start < length; start += size) {
    edges.insert(edges.end(), {start, std::min(start + size, length)});
  }
  return ranges(edges);
}

inline py::tuple whole_moments(const Floats& samples) {
  constexpr Index kWorthUnlocking = 1 << 14;
  const double* values = samples.data();
  const Index length = samples.size();
  std::optional<py::gil_scoped_release> unlocked;
  if (length >= kWorthUnlocking) unlocked.emplace();
  const auto [low, high, count, mean, variance] = moments_of(values, length);
  unlocked.reset();
  return py::make_tuple(low, high, count, mean, variance);
}

inline Floats moments_table(const Floats& samples, const Ints& bounds, bool skip_gaps,
                            int threads) {
  const Index count = bounds.size() / 2;
  const Index* edges = bounds.data();
  for (Index i = 0; i < count; ++i) {
    require(
        0 <= edges[2 * i] && edges[2 * i] <= edges[2 * i + 1] && edges[2 * i + 1] <= samples.size(),
        "a segment lies outside the signal");
  }
  Floats found = table(5, count);
  const double* values = samples.data();
  const Index length = samples.size();
  double* out = found.mutable_data();
  const auto fill = [&](Index begin, Index end, double*) {
    for (Index i = begin; i < end; ++i) {
      const Index size = edges[2 * i + 1] - edges[2 * i];
      auto own = moments_of(values + edges[2 * i], size);
      if (!skip_gaps && own[2] < static_cast<double>(size)) own.fill(kNaN);
      for (Index row = 0; row < 5; ++row) out[row * count + i] = own.data()[row];
    }
  };
  {
    const py::gil_scoped_release unlocked;
    core::parallel_ranges(count, length, 1, 0, threads, fill);
  }
  return found;
}

}  // namespace morisonkern::passes

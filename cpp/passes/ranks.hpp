// Puts a few ranks of some values in their places, without sorting the rest.
#pragma once

#include "common.hpp"

namespace morisonkern::passes {

// Moves the values that pass to the front, and counts them. It has no branch to mispredict.
template <class Test>
Index move_forward(double* values, Index count, const Test& passes) {
  Index passed = 0;
  for (Index i = 0; i < count; ++i) {
    const double value = values[i];
    values[i] = values[passed], values[passed] = value;
    passed += passes(value);
  }
  return passed;
}

// A value of about that rank, but nearer to the median, so that the rank falls in the smaller part.
inline double pivot_for(const double* values, Index count, Index rank) {
  constexpr Index kSample = 15;
  double sample[kSample];
  for (Index i = 0; i < kSample; ++i) sample[i] = values[(2 * i + 1) * count / (2 * kSample)];
  std::sort(sample, sample + kSample);
  return sample[1 + rank * (kSample - 2) / count];
}

// Quickselect, for the rising ranks from `rank` to `end`, which lie among values[first:last].
inline void place_ranks(double* values, Index first, Index last, const Index* rank,
                        const Index* end, int levels_left = 64) {
  if (rank == end) return;
  double* own = values + first;
  const Index count = last - first;
  if (count <= 32 || levels_left == 0) return std::sort(own, own + count);
  const double pivot = pivot_for(own, count, *rank - first);
  Index split = first + move_forward(own, count, [=](double x) { return x < pivot; });
  if (split > first) {
    place_ranks(values, first, split, rank, std::lower_bound(rank, end, split), levels_left - 1);
  } else {
    split += move_forward(own, count, [=](double x) { return x == pivot; });
  }
  place_ranks(values, split, last, std::lower_bound(rank, end, split), end, levels_left - 1);
}

inline Index partly_sort(Values values, const std::vector<double>& shares, Output out) {
  Index count = kernels().run_within(values.data, values.size, -kLargest, kLargest);
  std::copy_n(values.data, count, out.data);
  for (Index i = count; i < values.size; ++i)
    out[count] = values[i], count += std::isfinite(values[i]);
  std::vector<Index> ranks;
  for (const double share : shares) {
    const auto below = static_cast<Index>(share * static_cast<double>(count - 1));
    ranks.insert(ranks.end(), {below, std::min(below + 1, count - 1)});
  }
  std::sort(ranks.begin(), ranks.end());
  place_ranks(out.data, 0, count, ranks.data(), ranks.data() + ranks.size());
  return count;
}

}  // namespace morisonkern::passes

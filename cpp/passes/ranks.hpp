// Quantiles without a sort.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "arrays.hpp"

namespace morisonkern::passes {

// Moves the values that pass the test to the front, with no branch to mispredict.
template <class Test>
Index move_forward(double* values, Index count, Test test) {
  Index passed = 0;
  for (Index i = 0; i < count; ++i) {
    const double value = values[i];
    values[i] = values[passed], values[passed] = value;
    passed += test(value);
  }
  return passed;
}

// As std::nth_element. A pivot from near the wanted rank of a sample leaves little for next time.
inline void place_rank(double* values, Index count, Index rank) {
  constexpr Index kSample = 15, kMostRounds = 32;
  for (Index round = 0; round < kMostRounds && count > 4 * kSample; ++round) {
    double sample[kSample];
    for (Index i = 0; i < kSample; ++i) sample[i] = values[(2 * i + 1) * count / (2 * kSample)];
    std::sort(sample, sample + kSample);
    const double pivot = sample[rank * kSample / count + (2 * rank < count ? 1 : -1)];
    Index under = move_forward(values, count, [&](double value) { return value < pivot; });
    if (rank < under) {
      count = under;
      continue;
    }
    if (under == 0) {
      under = move_forward(values, count, [&](double value) { return value == pivot; });
      if (rank < under) return;
    }
    values += under, count -= under, rank -= under;
  }
  std::nth_element(values, values + rank, values + count);
}

MK_WIDE inline double smallest(const double* values, Index count) {
  double low = kInf;
#pragma omp simd reduction(min : low)
  for (Index i = 0; i < count; ++i) low = values[i] < low ? values[i] : low;
  return low;
}

// The values are left in another order.
inline double quantile(double* values, Index count, double share) {
  if (count == 0) return kNaN;
  const double place = share * static_cast<double>(count - 1);
  const auto rank = static_cast<Index>(place);
  const double part = place - static_cast<double>(rank);
  place_rank(values, count, rank);
  const double below = values[rank];
  const double above = part > 0 ? smallest(values + rank + 1, count - rank - 1) : below;
  return below == above ? below : (1 - part) * below + part * above;
}

inline double finite_quantile(const double* values, Index length, double share) {
  require(0 <= share && share <= 1, "a quantile's share must be from 0 to 1");
  const std::unique_ptr<double[]> copy(new double[static_cast<std::size_t>(length)]);
  double* finite = copy.get();
  Index count = 0;
  for (Index i = 0; i < length; ++i) finite[count] = values[i], count += std::isfinite(values[i]);
  return quantile(finite, count, share);
}

inline py::list finite_quantiles(const Floats& samples, const py::args& shares) {
  py::list found;
  for (const py::handle share : shares) {
    found.append(finite_quantile(samples.data(), samples.size(), share.cast<double>()));
  }
  return found;
}

MK_WIDE inline double fewer_outside(const double* values, Index length, double low, double high) {
  double under = 0, over = 0;
#pragma omp simd reduction(+ : under, over)
  for (Index i = 0; i < length; ++i)
    under += values[i] < low ? 1 : 0, over += values[i] > high ? 1 : 0;
  return std::min(under, over);
}

inline Index count_outside(const Floats& samples, double low, double high) {
  return static_cast<Index>(fewer_outside(samples.data(), samples.size(), low, high));
}

inline py::tuple block_swings(const Floats& lows, const Floats& highs, Index full_blocks) {
  require(lows.size() == highs.size(), "each block needs both its extremes");
  const double *low = lows.data(), *high = highs.data();
  const Index count = lows.size();
  double least = kInf, most = -kInf, largest = 0;
  std::vector<double> swings;
  for (Index i = 0; i < count; ++i) {
    if (std::isnan(low[i])) continue;
    swings.push_back(high[i] - low[i]), largest = std::max(largest, swings.back());
    least = std::min(least, low[i]), most = std::max(most, high[i]);
  }
  require(!swings.empty(), "no block has a value");
  std::vector<Index> flat, highest, lowest;
  for (Index i = 0; i < count; ++i) {
    if (i < full_blocks && low[i] == high[i]) flat.push_back(i);
    if (high[i] == most) highest.push_back(i);
    if (low[i] == least) lowest.push_back(i);
  }
  const auto rank = static_cast<Index>(0.9 * static_cast<double>(swings.size() - 1));
  place_rank(swings.data(), static_cast<Index>(swings.size()), rank);
  return py::make_tuple(indices(flat), swings.data()[rank], largest, indices(highest),
                        indices(lowest));
}

inline double trimmed_roughness(const py::list& stretches, double kept_share) {
  std::vector<double> sizes;
  for (const py::handle stretch : stretches) {
    const Floats samples(stretch);
    const double* x = samples.data();
    const Index length = samples.size();
    std::size_t count = sizes.size();
    sizes.resize(count + static_cast<std::size_t>(length));
    for (Index i = 0; i + 4 < length; ++i) {
      const double steps[] = {x[i + 1] - x[i], x[i + 2] - x[i + 1], x[i + 3] - x[i + 2],
                              x[i + 4] - x[i + 3]};
      const double bends[] = {steps[1] - steps[0], steps[2] - steps[1], steps[3] - steps[2]};
      sizes[count] = std::abs((bends[2] - bends[1]) - (bends[1] - bends[0]));
      count += std::isfinite(sizes[count]);
    }
    sizes.resize(count);
  }
  const auto kept = static_cast<Index>(std::ceil(kept_share * static_cast<double>(sizes.size())));
  if (kept == 0) return kNaN;
  place_rank(sizes.data(), static_cast<Index>(sizes.size()), kept - 1);
  const double* least = sizes.data();
  const double largest = least[kept - 1];
  if (largest == 0) return 0;
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = 0; i < kept; ++i) squares += (least[i] / largest) * (least[i] / largest);
  return largest * std::sqrt(squares / static_cast<double>(kept));
}

}  // namespace morisonkern::passes

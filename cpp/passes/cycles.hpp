// Up-crossings and peaks, and the time, wave and flags of each row of a table.
#pragma once

#include "common.hpp"

namespace morisonkern::passes {

inline Index up_crossings(Values values, Index start, double level, double hysteresis,
                          Span<Index> state, Span<Index> out) {
  const double low = level - hysteresis, high = level + hysteresis;
  const double under = std::nextafter(level, -kInf);
  Index rise = state[0], wave_start = state[1], count = 0;
  for (Index i = 0; i < values.size; ++i) {
    // Most samples change nothing, or only move the rise on, and those are passed over in runs.
    const Index left = values.size - 1 - i;
    i += rise < 0
             ? kernels().run_within(&values[i], left, low, kLargest)
             : std::max<Index>(kernels().run_within(&values[i], left, -kLargest, under) - 1, 0);
    const double value = values[i];
    if (!std::isfinite(value)) {
      rise = wave_start = -1;
    } else if (value < (rise < 0 ? low : level)) {
      rise = start + i + 1;
    } else if (value > high && rise >= 0) {
      if (wave_start >= 0) out[2 * count] = wave_start, out[2 * count++ + 1] = rise;
      wave_start = rise, rise = -1;
    }
  }
  state[0] = rise, state[1] = wave_start;
  return count;
}

inline Index turning_points(Values values, Index start, double threshold, Output state,
                            Output out) {
  double sense = state[0], at = state[1], furthest = state[2];
  Index count = 0;
  for (Index i = 0; i < values.size; ++i) {
    const double advance = sense * (values[i] - furthest);
    const bool has_turned = advance < 0 && -advance >= threshold;
    if (has_turned) out[2 * count] = at, out[2 * count++ + 1] = furthest, sense = -sense;
    if (has_turned || advance > 0) at = static_cast<double>(start + i), furthest = values[i];
  }
  state[0] = sense, state[1] = at, state[2] = furthest;
  return count;
}

inline void cap_centres(Values values, Bounds bounds, Values bases, Output out) {
  for (Index cap = 0; cap < out.size; ++cap) {
    double area = 0, moment = 0;
    for (Index i = bounds[2 * cap]; i < bounds[2 * cap + 1]; ++i) {
      const double height = std::max(values[i] - bases[cap], 0.0);
      area += height, moment += height * static_cast<double>(i - bounds[2 * cap]);
    }
    out[cap] = moment / area;
  }
}

// The first row that starts at or after a sample.
inline Index row_from(Index sample, Index stride) {
  return (std::max<Index>(sample, 0) + stride - 1) / stride;
}

// The rows are counted in 32 bits, which unlike 64 can be turned to doubles a vector at a time.
inline void fill_times(double* times, Index count, double first_centre, double stride, double dt,
                       double start) {
  constexpr Index kMostAtOnce = 1 << 30;
  for (Index done = 0; done < count; done += kMostAtOnce) {
    const double centre = first_centre + static_cast<double>(done) * stride;
    const auto rows = static_cast<int>(std::min(kMostAtOnce, count - done));
    for (int row = 0; row < rows; ++row) times[done + row] = (centre + row * stride) * dt + start;
  }
}

// `doubts` holds rows of start, stop and the flag that those samples carry.
inline void place_rows(Bounds waves, Span<const Index> doubts, Index first, Index span,
                       Index stride, double start, double dt, Output time, Span<std::int32_t> wave,
                       Span<std::uint16_t> flags, int threads) {
  const Index count = time.size, half = (span - 1) / 2;
  const auto fill = [&](Index begin, Index end, double*) {
    const Index centre = (first + begin) * stride + half;
    Index passed = std::upper_bound(waves.data, waves.data + waves.size, centre) - waves.data;
    for (Index row = begin; row < end; ++passed) {
      const Index next = passed < waves.size ? row_from(waves[passed] - half, stride) - first : end;
      const Index stop = std::clamp(next, row, end);
      // Starts and stops alternate, so an odd number of them has been passed inside a wave.
      std::fill(wave.data + row, wave.data + stop,
                passed % 2 ? static_cast<std::int32_t>(passed / 2) : -1);
      row = stop;
    }
    fill_times(time.data + begin, end - begin,
               static_cast<double>((first + begin) * stride) + static_cast<double>(span - 1) / 2,
               static_cast<double>(stride), dt, start);
  };
  core::parallel_ranges(count, count, 1 << 18, 0, threads, fill);
  for (Index i = 0; i < doubts.size; i += 3) {
    const Index low = std::max<Index>(row_from(doubts[i] - (span - 1), stride) - first, 0);
    const Index high = std::min(row_from(doubts[i + 1], stride) - first, count);
    const auto bit = static_cast<std::uint16_t>(doubts[i + 2]);
    for (Index row = low; row < high; ++row) flags[row] |= bit;
  }
}

}  // namespace morisonkern::passes

// Up-crossings, and the time and wave of each row of a table.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "threads.hpp"

namespace morisonkern::passes {

inline py::tuple waves_in_block(const Floats& samples, Index start, double level, double hysteresis,
                                Index rise, Index wave_start) {
  const double* values = samples.data();
  const Index length = samples.size();
  const double low = level - hysteresis, high = level + hysteresis;
  std::vector<Index> bounds;
  {
    const py::gil_scoped_release unlocked;
    for (Index i = 0; i < length; ++i) {
      const double value = values[i];
      if (!std::isfinite(value)) {
        rise = wave_start = -1;
      } else if (value < (rise < 0 ? low : level)) {
        rise = start + i + 1;
      } else if (value > high && rise >= 0) {
        if (wave_start >= 0) bounds.insert(bounds.end(), {wave_start, rise});
        wave_start = rise, rise = -1;
      }
    }
  }
  return py::make_tuple(ranges(bounds), rise, wave_start);
}

// The first row that starts at or after a sample.
inline Index row_from(Index sample, Index stride) {
  return (std::max<Index>(sample, 0) + stride - 1) / stride;
}

// The rows are counted in 32 bits, which unlike 64 can be turned to doubles a vector at a time.
MK_WIDE inline void fill_times(double* times, Index count, double first_centre, double stride,
                               double dt, double start) {
  constexpr Index kMostAtOnce = 1 << 30;
  for (Index done = 0; done < count; done += kMostAtOnce) {
    const double centre = first_centre + static_cast<double>(done) * stride;
    const auto rows = static_cast<int>(std::min(kMostAtOnce, count - done));
    for (int row = 0; row < rows; ++row) times[done + row] = (centre + row * stride) * dt + start;
  }
}

inline py::tuple row_places(const Ints& waves, Index first, Index count, Index span, Index stride,
                            double start, double dt, int threads) {
  Floats times(count);
  Array<std::int32_t> numbers(count);
  double* time = times.mutable_data();
  std::int32_t* number = numbers.mutable_data();
  const Index* edges = waves.data();
  const Index edge_count = waves.size(), half = (span - 1) / 2;
  const double centre = static_cast<double>(span - 1) / 2;
  const auto fill = [&](Index begin, Index end, double*) {
    Index passed =
        std::upper_bound(edges, edges + edge_count, (first + begin) * stride + half) - edges;
    for (Index row = begin; row < end; ++passed) {
      const Index next = passed < edge_count ? row_from(edges[passed] - half, stride) - first : end;
      const Index stop = std::clamp(next, row, end);
      // Starts and stops alternate, so an odd number of them has been passed inside a wave.
      std::fill(number + row, number + stop,
                passed % 2 ? static_cast<std::int32_t>(passed / 2) : -1);
      row = stop;
    }
    const double first_centre = static_cast<double>((first + begin) * stride) + centre;
    fill_times(time + begin, end - begin, first_centre, static_cast<double>(stride), dt, start);
  };
  {
    const py::gil_scoped_release unlocked;
    core::parallel_ranges(count, count, 1 << 18, 0, threads, fill);
  }
  return py::make_tuple(times, numbers);
}

inline void flag_rows(const py::object& flags, const Ints& samples, Index first, Index span,
                      Index stride, std::uint16_t bit) {
  auto* rows = in_place<std::uint16_t>(flags);
  const Index count = count_of(flags);
  const auto first_from = [&](Index sample) {
    return std::clamp<Index>(row_from(sample, stride) - first, 0, count);
  };
  const Index* edges = samples.data();
  Index row = 0;
  for (Index i = 0; i < samples.size(); i += 2) {
    row = std::max(row, first_from(edges[i] - (span - 1)));
    for (const Index last = first_from(edges[i + 1]); row < last; ++row) rows[row] |= bit;
  }
}

inline Ints rows_centred_in(const Ints& waves, Index count, Index span, Index stride) {
  Ints rows({static_cast<Index>(waves.size() / 2), Index{2}});
  for (Index i = 0; i < waves.size(); ++i) {
    rows.mutable_data()[i] = std::min(row_from(waves.data()[i] - (span - 1) / 2, stride), count);
  }
  return rows;
}

inline Ints count_rows_using(const Ints& samples, const Ints& rows, Index span, Index stride) {
  Ints counts(rows.size() / 2);
  const Index *used = samples.data(), *end = used + samples.size();
  for (Index i = 0; i < counts.size(); ++i) {
    Index row = rows.data()[2 * i], count = 0;
    const Index last = rows.data()[2 * i + 1];
    while (used < end && row_from(used[1], stride) <= row) used += 2;
    for (const Index* next = used; next < end && row < last; next += 2) {
      row = std::max(row, row_from(next[0] - (span - 1), stride));
      const Index stop = std::min(last, row_from(next[1], stride));
      if (stop > row) count += stop - row, row = stop;
    }
    counts.mutable_data()[i] = count;
  }
  return counts;
}

}  // namespace morisonkern::passes

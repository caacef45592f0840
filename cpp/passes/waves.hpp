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
  const Ints waves({static_cast<Index>(bounds.size() / 2), Index{2}}, bounds.data());
  return py::make_tuple(waves, rise, wave_start);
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
    for (Index row = begin; row < end; ++row) {
      const Index sample = (first + row) * stride;
      while (passed < edge_count && edges[passed] <= sample + half) ++passed;
      // Starts and stops alternate, so an odd number of them has been passed inside a wave.
      number[row] = passed % 2 ? static_cast<std::int32_t>(passed / 2) : -1;
      time[row] = (static_cast<double>(sample) + centre) * dt + start;
    }
  };
  {
    const py::gil_scoped_release unlocked;
    core::parallel_ranges(count, count, 1 << 18, 0, threads, fill);
  }
  return py::make_tuple(times, numbers);
}

// The flags are changed in place, so they are taken as they are and never converted.
inline void flag_rows(py::array flags, const Ints& samples, Index first, Index span, Index stride,
                      std::uint16_t bit) {
  require(FlagBits::check_(flags), "flags must be contiguous 16-bit numbers");
  auto* rows = static_cast<std::uint16_t*>(flags.mutable_data());
  const auto first_from = [&](Index sample) {
    return std::clamp<Index>((std::max<Index>(sample, 0) + stride - 1) / stride - first, 0,
                             flags.size());
  };
  const Index* edges = samples.data();
  Index row = 0;
  for (Index i = 0; i < samples.size(); i += 2) {
    row = std::max(row, first_from(edges[i] - (span - 1)));
    for (const Index last = first_from(edges[i + 1]); row < last; ++row) rows[row] |= bit;
  }
}

}  // namespace morisonkern::passes

#include <cfloat>

#include "tasks.hpp"
#include "threads.hpp"

namespace morisonkern::core {
namespace {

// Cuts a row at every wave boundary, and long stretches between waves into parts for the threads.
struct Partition {
  std::vector<Index> stops;
  std::vector<bool> is_wave;

  Partition(Segments waves, Index length) {
    constexpr Index kPart = 1 << 16;
    Index at = 0;
    const auto add = [&](Index stop, bool wave) {
      stops.push_back(at = stop);
      is_wave.push_back(wave);
    };
    for (Index w = 0; w <= waves.count; ++w) {
      const Index start = w < waves.count ? waves.bounds[2 * w] : length;
      while (at < start) add(std::min(start, at + kPart), false);
      if (w < waves.count) add(waves.bounds[2 * w + 1], true);
    }
  }
};

// A channel that is zero throughout counts as under its threshold.
double threshold(double fraction, double scale) { return scale == 0 ? DBL_MIN : fraction * scale; }

std::vector<Zone> screening_zones(const Records& records, const Screen& screen, int threads) {
  const Partition parts(screen.waves, records.length);
  const Index per_row = static_cast<Index>(parts.stops.size());
  std::vector<Zone> zones(static_cast<std::size_t>(records.rows * per_row));
  const auto measure = [&](Index row, Index first, Index last) {
    const Series s = row_of(records, row);
    for (Index p = first; p < last; ++p) {
      zones[row * per_row + p] = kernels().peaks(s, p ? parts.stops[p - 1] : 0, parts.stops[p]);
    }
  };
  parallel_ranges(records.rows * per_row, records.rows * records.length, 1, 0, threads,
                  [&](Index begin, Index end, double*) { for_rows(begin, end, per_row, measure); });

  for (Index row = 0; row < records.rows; ++row) {
    Zone* zone = &zones[row * per_row];
    Zone all{};
    for (Index p = 0; p < per_row; ++p) {
      all = {0, std::max(all.u, zone[p].u), std::max(all.a, zone[p].a), std::max(all.f, zone[p].f)};
    }
    if (const double* given = screen.record_peaks) {
      all = {0, given[3 * row], given[3 * row + 1], given[3 * row + 2]};
    }
    for (Index p = 0; p < per_row; ++p) {
      const Zone scale = parts.is_wave[p] ? zone[p] : all;
      zone[p] = {zone[p].stop, threshold(screen.velocity, scale.u),
                 threshold(screen.acceleration, scale.a), screen.force * scale.f};
    }
  }
  return zones;
}

}  // namespace

void two_point(const Records& records, Model model, const TwoPoint& options, Coefficients out,
               int threads) {
  const Index count = result_count(records.length, options.ntime + 1, options.stride);
  const Index total = records.rows * count;
  if (total == 0) return;
  std::vector<Zone> zones;
  if (options.screen) zones = screening_zones(records, *options.screen, threads);
  const Index zones_per_row = static_cast<Index>(zones.size()) / records.rows;
  const Kernels& isa = kernels();

  const auto solve = [&](Index begin, Index end, double* scratch) {
    for_rows(begin, end, count, [&](Index row, Index first, Index last) {
      TwoPoint local = options;
      double* details[kDetailCount];
      if (options.details) {
        for (int d = 0; d < kDetailCount; ++d) details[d] = options.details[d] + row * count;
        local.details = details;
      }
      const Zone* zone = zones.data() + row * zones_per_row;
      zone =
          std::upper_bound(zone, zone + zones_per_row, first * options.stride + options.ntime / 2,
                           [](Index middle, const Zone& z) { return middle < z.stop; });
      isa.two_point({row_of(records, row), model, first, last, advanced(out, row * count), scratch},
                    local, zone);
    });
  };
  const bool endpoint = options.procedure == Procedure::kEndpoint;
  parallel_ranges(total, endpoint ? total : records.rows * records.length, 1 << 18,
                  isa.two_point_scratch(options), threads, solve);
}

}  // namespace morisonkern::core

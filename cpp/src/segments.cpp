#include "tasks.hpp"
#include "threads.hpp"

namespace morisonkern::core {
namespace {

Index covered(Segments segments) {
  Index samples = 0;
  for (Index s = 0; s < segments.count; ++s) {
    samples += segments.bounds[2 * s + 1] - segments.bounds[2 * s];
  }
  return samples;
}

}  // namespace

void segment_fit(const Records& records, Model model, Segments segments, double weight_power,
                 Coefficients out, SegmentSums sums, int threads) {
  const auto run = [&](Index first, Index last, double*) {
    kernels().segment_fit({row_of(records, 0), model, first, last, out, nullptr, false}, segments,
                          weight_power, sums);
  };
  parallel_ranges(segments.count, covered(segments), 1, 0, threads, run);
}

void segment_extremes(Channel x, Index length, Segments segments, double* out, int threads) {
  const auto run = [&](Index first, Index last, double*) {
    for (Index s = first; s < last; ++s) {
      kernels().extremes(x, length, segments.bounds[2 * s], segments.bounds[2 * s + 1], out + 3 * s);
    }
  };
  parallel_ranges(segments.count, covered(segments), 1, 0, threads, run);
}

}  // namespace morisonkern::core

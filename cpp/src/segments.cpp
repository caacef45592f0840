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
    kernels().segment_fit({row_of(records, 0), model, first, last, out, nullptr}, segments,
                          weight_power, sums);
  };
  parallel_ranges(segments.count, covered(segments), 1, 0, threads, run);
}

// Neighbouring samples mostly share a bin, so a run is summed in registers.
void bin_sums(const double* x, const double* y, const double* f, const Index* bins, Index length,
              double* out) {
  for (Index i = 0; i < length;) {
    const Index bin = bins[i];
    double run[kBinSums] = {};
    for (; i < length && bins[i] == bin; ++i) {
      const double terms[kBinSums] = {1,           x[i] * x[i], x[i] * y[i], y[i] * y[i],
                                      x[i] * f[i], y[i] * f[i], f[i] * f[i]};
      for (int k = 0; k < kBinSums; ++k) run[k] += terms[k];
    }
    if (bin < 0) continue;
    for (int k = 0; k < kBinSums; ++k) out[kBinSums * bin + k] += run[k];
  }
}

}  // namespace morisonkern::core

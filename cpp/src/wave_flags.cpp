// Counts the flags of each wave's intervals, a few thousand at a time, without keeping them.
#include <array>
#include <cstddef>

#include "tasks.hpp"
#include "threads.hpp"

namespace morisonkern::core {
namespace {

// Few enough that the samples are still in the cache once their peaks are known.
constexpr Index kBatchSamples = 1 << 12;
constexpr Index kBatchWaves = 128;
constexpr Index kHeldFlags = 1 << 13;

// Each bit of a flag in a byte of its own, so that one addition counts all eight.
constexpr auto kBitsAsBytes = [] {
  std::array<std::uint64_t, 1 << kKernelFlagBits> table{};
  for (std::size_t flags = 0; flags < table.size(); ++flags) {
    for (int bit = 0; bit < kKernelFlagBits; ++bit) {
      table[flags] |= std::uint64_t{(flags >> bit) & 1} << 8 * bit;
    }
  }
  return table;
}();

// Adds to counts[bit * pitch].
void add_counts(const Flags* flags, Index length, Index* counts, Index pitch) {
  constexpr Index kByteMax = 0xff;
  for (Index start = 0; start < length; start += kByteMax) {
    std::uint64_t bytes = 0;
#pragma GCC unroll 4
    for (Index i = start, stop = std::min(length, start + kByteMax); i < stop; ++i) {
      bytes += kBitsAsBytes[flags[i]];
    }
    for (int bit = 0; bit < kKernelFlagBits; ++bit) {
      counts[bit * pitch] += static_cast<Index>(bytes >> 8 * bit) & kByteMax;
    }
  }
}

struct Counter {
  Series series;
  Model model;
  const TwoPoint& options;
  Segments waves;
  Index* out;

  Index start(Index wave) const { return waves.bounds[2 * wave]; }
  Index stop(Index wave) const { return waves.bounds[2 * wave + 1]; }
  Index before(Index sample) const { return intervals_before(sample, series.length, options); }

  void count_waves(Index begin, Index end, double* scratch) const {
    const Index most_samples = std::max(kBatchSamples, 32 * options.ntime);
    for (Index first = begin, last; first < end; first = last) {
      for (last = first + 1; last < std::min(end, first + kBatchWaves); ++last) {
        if (start(last) != stop(last - 1) || start(last) - start(first) >= most_samples) break;
      }
      count_batch(first, last, scratch);
    }
  }

  // Waves [first, last) follow one another with no sample between them.
  void count_batch(Index first, Index last, double* scratch) const {
    Zone zones[kBatchWaves];
    for (Index w = first; options.screen && w < last; ++w) {
      zones[w - first] = thresholds(*options.screen, kernels().peaks(series, start(w), stop(w)));
    }
    Flags flags[kHeldFlags];
    const Index end = before(stop(last - 1));
    const Index lead = std::min(stop(last - 1) - start(first), kLongestLead);
    for (Index low = before(start(first)); low < end; low += kHeldFlags) {
      const Index high = std::min(end, low + kHeldFlags);
      kernels().two_point(
          {series, model, low, high, {nullptr, nullptr, nullptr, flags}, scratch, lead, low},
          options, zones);
      for (Index w = first, from = low; w < last; ++w) {
        const Index to = std::clamp(before(stop(w)), low, high);
        add_counts(flags + (from - low), to - from, out + w, waves.count);
        from = to;
      }
    }
  }
};

}  // namespace

void count_wave_flags(const Records& records, Model model, const TwoPoint& options, Segments waves,
                      Index* out, int threads) {
  std::fill(out, out + kKernelFlagBits * waves.count, 0);
  if (records.length <= options.ntime) return;
  const Counter counter{row_of(records, 0), model, options, waves, out};
  parallel_ranges(
      waves.count, records.length, kBatchWaves, kernels().two_point_scratch(options), threads,
      [&](Index begin, Index end, double* scratch) { counter.count_waves(begin, end, scratch); });
}

}  // namespace morisonkern::core

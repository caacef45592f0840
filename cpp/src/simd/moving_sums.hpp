// Sums over every window of a series, at a cost that does not grow with the window.
//
// Windows are taken in tiles of consecutive starts, one tile to a lane. A window's sum is a suffix
// of the samples that leave during its tile, a middle that the whole tile shares, and a prefix of
// the samples that enter. The middle is a SlidingTotal over earlier tiles. Nothing is subtracted,
// so a sum holds its own samples alone, and tiles are anchored to sample 0, so it does not depend
// on where a thread began.
//
// A Job gives kInputs and kSums, and these:
//   add(inputs, sums)            adds one sample to each sum
//   take(walk, start, tile)      walk(use) calls use(at, j, sums), where sums[c][lane] is sum c of
//                                the window at start + lane * tile + at + j. `at` falls in steps of
//                                kLanes, and within each `j` falls from kLanes - 1 to 0
#pragma once

#include "../sliding_total.hpp"
#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kLongestTile = 48;
constexpr Index kGroup = kLanes * kLongestTile;
constexpr int kMostSums = 5;
constexpr Index kShortestTiled = 8;

// The tile length that wastes least on the window's remainder and on per-tile work.
inline Index tile_length(Index window) {
  Index best = kLanes;
  const auto waste = [window](Index tile) { return round_up(window % tile) + 8; };
  for (Index tile = 2 * kLanes; tile <= smaller(window, kLongestTile); tile += kLanes) {
    if (waste(tile) * best < waste(best) * tile) best = tile;
  }
  return best;
}

inline Index moving_scratch(Index window) { return kMostSums * (window / tile_length(window)); }

template <class Job>
class MovingSums {
  static constexpr int I = Job::kInputs, N = Job::kSums;

 public:
  MovingSums(const Series& series, Index window, const Job& job)
      : channels_{series.u, series.a, series.f},
        length_(series.length),
        window_(window),
        tile_(tile_length(window)),
        job_(job) {}

  // Emits at least the windows that start in [first, last).
  void run(Index first, Index last, double* scratch) {
    const Index shared = window_ / tile_ - 1, first_tile = first / tile_;
    SlidingTotal<N> middle(scratch, shared, first_tile);
    Vec totals[N], sums[N];
    for (Index done = 0; done < shared; done += kLanes) {
      enter((first_tile - shared + done) * tile_, totals);
      for (int lane = 0; lane < smaller(kLanes, shared - done); ++lane) push(middle, totals, lane);
    }
    for (Index start = first_tile * tile_; start < last; start += kLanes * tile_) {
      enter(start, totals);
      MK_UNROLL for (Vec& sum : sums) sum = Vec{};
      if (shared) {
        MK_UNROLL for (int lane = 0; lane < kLanes; ++lane) {
          MK_UNROLL for (int c = 0; c < N; ++c) sums[c][lane] = middle.total(c);
          push(middle, totals, lane);
        }
      }
      job_.take([&](const auto& use) MK_LAMBDA { leave(start, sums, use); }, start, tile_);
    }
  }

 private:
  MK_INLINE static void push(SlidingTotal<N>& middle, const Vec (&totals)[N], int lane) {
    double entry[N];
    MK_UNROLL for (int c = 0; c < N; ++c) entry[c] = totals[c][lane];
    middle.push(entry);
  }

  MK_INLINE void read(Index start, Index count, const double* (&from)[I]) {
    MK_UNROLL for (int i = 0; i < I; ++i) {
      from[i] = fetch(channels_[i], length_, start, 1, count, staged_[i]);
    }
  }

  MK_INLINE static void add(const Job& job, const Vec (&columns)[I][kLanes], int j,
                            Vec (&sums)[N]) {
    Vec inputs[I];
    MK_UNROLL for (int i = 0; i < I; ++i) inputs[i] = columns[i][j];
    job.add(inputs, sums);
  }

  // Keeps the sums of the entering samples before each window's end, and gives each tile's total.
  __attribute__((noinline)) void enter(Index start, Vec (&totals)[N]) {
    const double* from[I];
    const Job job = job_;
    const Index tile = tile_;
    read(start + window_, kLanes * tile, from);
    Vec sums[N] = {};
    for (Index at = 0; at < tile; at += kLanes) {
      Vec columns[I][kLanes];
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + at, tile, columns[i]);
      MK_UNROLL for (int j = 0; j < kLanes; ++j) {
        MK_UNROLL for (int c = 0; c < N; ++c) sums_[at + j][c] = sums[c];
        add(job, columns, j, sums);
      }
    }
    MK_UNROLL for (int c = 0; c < N; ++c) totals[c] = sums[c];
  }

  // Walks each tile backwards, growing the middle by the leaving samples.
  template <class Use>
  MK_INLINE void leave(Index start, const Vec (&middle)[N], const Use& use) {
    const double* from[I];
    const Job job = job_;
    const Index tile = tile_, remainder = window_ % tile;
    read(start, kLanes * tile + round_up(remainder), from);
    Vec sums[N], columns[I][kLanes];
    MK_UNROLL for (int c = 0; c < N; ++c) sums[c] = middle[c];
    for (Index at = 0; at < remainder; at += kLanes) {
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + tile + at, tile, columns[i]);
      MK_UNROLL for (int j = 0; j < kLanes; ++j) {
        if (at + j < remainder) add(job, columns, j, sums);
      }
    }
    for (Index at = tile - kLanes; at >= 0; at -= kLanes) {
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + at, tile, columns[i]);
      MK_UNROLL for (int j = kLanes - 1; j >= 0; --j) {
        add(job, columns, j, sums);
        Vec whole[N];
        MK_UNROLL for (int c = 0; c < N; ++c) whole[c] = sums_[at + j][c] + sums[c];
        use(at, j, whole);
      }
    }
  }

  const Channel channels_[3];
  const Index length_, window_, tile_;
  const Job job_;
  Vec sums_[kLongestTile][N];
  alignas(64) double staged_[I][kGroup + kLongestTile];
};

// A window under kShortestTiled is summed sample by sample. Calls
// take(sums, k) for the windows at k, k + 1, ..., one to a lane.
template <class Job, class Take>
MK_INLINE void short_sums(const Series& series, Index window, Index start, Index count,
                          const Job& job, const Take& take) {
  const Channel channels[] = {series.u, series.a, series.f};
  double staged[Job::kInputs][kGroup + 8];
  const double* from[Job::kInputs];
  for (int i = 0; i < Job::kInputs; ++i) {
    from[i] = fetch(channels[i], series.length, start, 1, count + window - 1, staged[i]);
  }
  for (Index at = 0; at < count; at += kLanes) {
    Vec sums[Job::kSums] = {}, inputs[Job::kInputs];
    for (Index j = 0; j < window; ++j) {
      MK_UNROLL for (int i = 0; i < Job::kInputs; ++i) inputs[i] = load(from[i] + at + j);
      job.add(inputs, sums);
    }
    take(sums, at);
  }
}

}  // namespace morisonkern::core::MK_ISA

// Sums over every window of a series, at a cost that does not grow with the window.
//
// Windows are taken in tiles of consecutive starts, one tile to a lane. A window's sum is a suffix
// of the samples that leave during its tile, a middle that the whole tile shares, and a prefix of
// the samples that enter. The middle is a SlidingTotal over earlier tiles. Nothing is subtracted,
// so a sum holds its own samples alone, and tiles are anchored to sample 0, so it does not depend on
// where a thread began.
//
// A Job gives kInputs, kSums and kOutputs, and these:
//   add(inputs, sums)                  adds one sample to each sum
//   finish(sums, start, pitch, out)    outputs for the windows at start + lane * pitch
//   emit(outputs, start, count)        takes the outputs of `count` consecutive windows
#pragma once

#include "../sliding_total.hpp"
#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kLongestTile = 48;
constexpr Index kGroup = kLanes * kLongestTile;
constexpr Index kShortestTiledWindow = 8;
constexpr int kMostSums = 5;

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
  static constexpr int I = Job::kInputs, N = Job::kSums, M = Job::kOutputs;

 public:
  MovingSums(const Series& series, Index window, Job& job)
      : channels_{series.u, series.a, series.f},
        length_(series.length),
        window_(window),
        tile_(tile_length(window)),
        job_(job) {}

  // Emits at least the windows that start in [first, last).
  void run(Index first, Index last, double* scratch) {
    if (window_ < kShortestTiledWindow) return run_direct(first, last);
    const Index shared = window_ / tile_ - 1, first_tile = first / tile_;
    SlidingTotal<N> middle(scratch, shared, first_tile);
    Vec totals[N], sums[N];
    for (Index done = 0; done < shared; done += kLanes) {
      enter((first_tile - shared + done) * tile_, totals);
      for (int lane = 0; lane < smaller(kLanes, shared - done); ++lane) push(middle, totals, lane);
    }
    for (Index start = first_tile * tile_; start < last; start += kLanes * tile_) {
      enter(start, totals);
      for (Vec& sum : sums) sum = Vec{};
      if (shared) {
        MK_UNROLL for (int lane = 0; lane < kLanes; ++lane) {
          MK_UNROLL for (int c = 0; c < N; ++c) sums[c][lane] = middle.total(c);
          push(middle, totals, lane);
        }
      }
      leave(start, sums);
      job_.emit(outputs_, start, kLanes * tile_);
    }
  }

 private:
  MK_INLINE static void push(SlidingTotal<N>& middle, const Vec (&totals)[N], int lane) {
    double entry[N];
    MK_UNROLL for (int c = 0; c < N; ++c) entry[c] = totals[c][lane];
    middle.push(entry);
  }

  MK_INLINE void read(Index start, Index count, const double* (&from)[I]) {
    for (int i = 0; i < I; ++i) from[i] = fetch(channels_[i], length_, start, 1, count, staged_[i]);
  }

  MK_INLINE void add(const Vec (&columns)[I][kLanes], int j, Vec (&sums)[N]) const {
    Vec inputs[I];
    MK_UNROLL for (int i = 0; i < I; ++i) inputs[i] = columns[i][j];
    job_.add(inputs, sums);
  }

  // Keeps the sums of the entering samples before each window's end, and gives each tile's total.
  MK_INLINE void enter(Index start, Vec (&totals)[N]) {
    const double* from[I];
    const Index tile = tile_;
    read(start + window_, kLanes * tile, from);
    Vec sums[N] = {};
    for (Index at = 0; at < tile; at += kLanes) {
      Vec columns[I][kLanes];
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + at, tile, columns[i]);
      MK_UNROLL for (int j = 0; j < kLanes; ++j) {
        MK_UNROLL for (int c = 0; c < N; ++c) prefix_[at + j][c] = sums[c];
        add(columns, j, sums);
      }
    }
    for (int c = 0; c < N; ++c) totals[c] = sums[c];
  }

  // Walks each tile backwards, growing the middle by the leaving samples.
  MK_INLINE void leave(Index start, const Vec (&middle)[N]) {
    const double* from[I];
    const Index tile = tile_, remainder = window_ % tile;
    read(start, kLanes * tile + round_up(remainder), from);
    Vec sums[N], columns[I][kLanes];
    for (int c = 0; c < N; ++c) sums[c] = middle[c];
    for (Index at = 0; at < remainder; at += kLanes) {
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + tile + at, tile, columns[i]);
      MK_UNROLL for (int j = 0; j < kLanes; ++j) {
        if (at + j < remainder) add(columns, j, sums);
      }
    }
    for (Index at = tile - kLanes; at >= 0; at -= kLanes) {
      Vec results[M][kLanes];
      MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + at, tile, columns[i]);
      // The hardware cannot predict this access pattern, so ask for later groups' samples.
      const Index ahead = start + 2 * kGroup + (tile - kLanes - at) * kLanes;
      MK_UNROLL for (int line = 0; line < kLanes * kLanes; line += 8) {
        MK_UNROLL for (int i = 0; i < I; ++i) {
          const int size = channels_[i].single ? 4 : 8;
          prefetch(channels_[i].data, (ahead + line + window_) * size);
          prefetch(channels_[i].data, (ahead + line) * size);
        }
      }
      MK_UNROLL for (int j = kLanes - 1; j >= 0; --j) {
        add(columns, j, sums);
        Vec whole[N], out[M];
        MK_UNROLL for (int c = 0; c < N; ++c) whole[c] = sums[c] + prefix_[at + j][c];
        job_.finish(whole, start + at + j, tile, out);
        MK_UNROLL for (int m = 0; m < M; ++m) results[m][j] = out[m];
      }
      MK_UNROLL for (int m = 0; m < M; ++m) {
        transpose(results[m]);
        MK_UNROLL for (int lane = 0; lane < kLanes; ++lane) {
          store(outputs_[m] + lane * tile + at, results[m][lane]);
        }
      }
    }
  }

  void run_direct(Index first, Index last) {
    for (Index start = first; start < last; start += kGroup) {
      const Index count = smaller(kGroup, round_up(last - start));
      const double* from[I];
      read(start, count + window_ - 1, from);
      for (Index at = 0; at < count; at += kLanes) {
        Vec sums[N] = {}, inputs[I], out[M];
        for (Index j = 0; j < window_; ++j) {
          MK_UNROLL for (int i = 0; i < I; ++i) inputs[i] = load(from[i] + at + j);
          job_.add(inputs, sums);
        }
        job_.finish(sums, start + at, 1, out);
        MK_UNROLL for (int m = 0; m < M; ++m) store(outputs_[m] + at, out[m]);
      }
      job_.emit(outputs_, start, count);
    }
  }

  const Channel channels_[3];
  const Index length_, window_, tile_;
  Job& job_;
  Vec prefix_[kLongestTile][N];
  alignas(64) double staged_[I][kGroup + kLongestTile];
  alignas(64) double outputs_[M][kGroup];
};

// Plain sums of the first I channels and, if N is larger, of u|u|, times `scale`. Window k goes to
// to[c][k - first].
template <int I, int N>
struct ChannelSums {
  static constexpr int kInputs = I, kSums = N, kOutputs = N;
  double scale;
  Index first, last;
  double* const* to;

  MK_INLINE void add(const Vec (&inputs)[I], Vec (&sums)[N]) const {
    MK_UNROLL for (int i = 0; i < I; ++i) sums[i] += inputs[i];
    if constexpr (N > I) sums[I] += signed_square(inputs[0]);
  }

  MK_INLINE void finish(const Vec (&sums)[N], Index, Index, Vec (&out)[N]) const {
    MK_UNROLL for (int c = 0; c < N; ++c) out[c] = sums[c] * scale;
  }

  MK_INLINE void emit(const double (&outputs)[N][kGroup], Index start, Index count) const {
    const Index from = larger(start, first), kept = smaller(start + count, last) - from;
    for (int c = 0; c < N; ++c) copy_out(outputs[c] + (from - start), 1, kept, to[c], from - first);
  }
};

template <int I, int N>
inline void channel_sums(const Series& series, Index window, double scale, Index first, Index last,
                         double* const* to, double* scratch) {
  ChannelSums<I, N> job{scale, first, last, to};
  MovingSums<ChannelSums<I, N>>(series, window, job).run(first, last, scratch);
}

inline void moving_sum(const Task& task, Index window) {
  double* const to[] = {task.out.cd + task.first};
  channel_sums<1, 1>(task.series, window, 1, task.first, task.last, to, task.scratch);
}

}  // namespace morisonkern::core::MK_ISA

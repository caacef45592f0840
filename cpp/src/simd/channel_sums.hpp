// Plain moving sums of the channels themselves.
#pragma once

#include "moving_sums.hpp"

namespace morisonkern::core::MK_ISA {

// Sums of the first I channels and, if N is larger, of u|u|, times `scale`. Window k goes to
// to[c][k - first]; up to kGroup places before and after the range are written too.
template <int I, int N>
struct ChannelSums {
  static constexpr int kInputs = I, kSums = N;
  double scale;
  Index first;
  double* to[N];

  void run(const Series& series, Index window, Index last, double* scratch) {
    if (window >= kShortestTiled) {
      return MovingSums<ChannelSums>(series, window, *this).run(first, last, scratch);
    }
    const ChannelSums job = *this;
    for (Index start = first; start < last; start += kGroup) {
      short_sums(series, window, start, kGroup, job, [&](const Vec(&sums)[N], Index at) MK_LAMBDA {
        MK_UNROLL for (int c = 0; c < N; ++c) {
          store(job.to[c] + (start - job.first) + at, sums[c] * job.scale);
        }
      });
    }
  }

  MK_INLINE void add(const Vec (&inputs)[I], Vec (&sums)[N]) const {
    MK_UNROLL for (int i = 0; i < I; ++i) sums[i] += inputs[i];
    if constexpr (N > I) sums[I] = mul_add(inputs[0], abs(inputs[0]), sums[I]);
  }

  template <class Walk>
  MK_INLINE void take(const Walk& walk, Index start, Index tile) const {
    const ChannelSums job = *this;
    Vec columns[N][kLanes] = {};
    walk([&](Index at, int j, const Vec(&sums)[N]) MK_LAMBDA {
      MK_UNROLL for (int c = 0; c < N; ++c) {
        columns[c][j] = sums[c] * job.scale;
        if (j == 0) store_columns(columns[c], tile, job.to[c] + (start - job.first) + at);
      }
    });
  }
};

inline Index sums_span(Index window) { return larger(1024, 16 * window); }

inline Index moving_sum_scratch(Index window) {
  return sums_span(window) + 2 * kGroup + moving_scratch(window);
}

inline void moving_sum(const Task& task, Index window) {
  const Index span = sums_span(window);
  double* const buffer = task.scratch + kGroup;
  for (Index first = task.first; first < task.last; first += span) {
    const Index last = smaller(task.last, first + span);
    ChannelSums<1, 1>{1, first, {buffer}}.run(task.series, window, last, buffer + span + kGroup);
    copy_out(buffer, last - first, task.out.cd, first);
  }
}

}  // namespace morisonkern::core::MK_ISA

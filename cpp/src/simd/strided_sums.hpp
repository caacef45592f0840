// Sums over windows that start a stride apart, which touch each sample once.
//
// The series is cut into blocks of one stride, one block to a lane. A window is a SlidingTotal of
// whole blocks, and the head of the next. As in moving_sums.hpp nothing is subtracted, and a Job
// gives kInputs, kSums and add(inputs, sums).
#pragma once

#include "moving_sums.hpp"

namespace morisonkern::core::MK_ISA {

// Unnamed, as SlidingTotal is.
namespace {

template <class Job>
class StridedSums {
  static constexpr int I = Job::kInputs, N = Job::kSums;
  static constexpr Index kPart = 64;

 public:
  // `ring` holds N doubles for each whole stride in a window. Window `first` comes first.
  StridedSums(const Series& series, Index window, Index stride, const Job& job, Index first,
              double* ring)
      : channels_{series.u, series.a, series.f},
        length_(series.length),
        stride_(stride),
        whole_(window / stride),
        head_(window % stride),
        job_(job),
        block_(first),
        total_(ring, whole_, first) {
    for (int i = 0; i < I; ++i) {
      if (!is_in_place(channels_[i], length_, length_)) in_place_ = 0;
    }
    while (block_ < first + whole_) advance(smaller(kGroup, first + whole_ - block_));
  }

  // Sums the next `count` windows, up to kGroup.
  __attribute__((noinline)) void advance(Index count) {
    for (Index at = 0; at < count; at += kLanes) sum_blocks(at);
    block_ += count;
    if (whole_ == 0) return;
    // A copy, which the compiler can keep in registers.
    SlidingTotal<N> total = total_;
    for (Index k = 0; k < count; ++k) {
      double entry[N];
      MK_UNROLL for (int c = 0; c < N; ++c) {
        windows_[c][k] += total.total(c), entry[c] = blocks_[c][k];
      }
      total.push(entry);
    }
    total_ = total;
  }

  // Those windows from number `at` on, one to a lane.
  MK_INLINE void get(Index at, Vec (&sums)[N]) const {
    MK_UNROLL for (int c = 0; c < N; ++c) sums[c] = load(windows_[c] + at);
  }

 private:
  // Sums a block in each lane, and starts each window with its head.
  MK_INLINE void sum_blocks(Index k) {
    const Job job = job_;
    const Index start = (block_ + k) * stride_, head = head_, needed = whole_ ? stride_ : head;
    Vec sums[N] = {};
    for (Index begin = 0; begin < needed; begin += kPart) {
      const Index count = smaller(kPart, needed - begin);
      const double* from[I];
      const Index pitch = read(start + begin, round_up(count), from);
      for (Index at = 0; at < count; at += kLanes) {
        Vec columns[I][kLanes], inputs[I];
        MK_UNROLL for (int i = 0; i < I; ++i) load_columns(from[i] + at, pitch, columns[i]);
        MK_UNROLL for (int j = 0; j < kLanes; ++j) {
          if (at + j == count) break;
          if (begin + at + j == head) put(sums, windows_, k);
          MK_UNROLL for (int i = 0; i < I; ++i) inputs[i] = columns[i][j];
          job.add(inputs, sums);
        }
      }
    }
    put(sums, whole_ ? blocks_ : windows_, k);
  }

  MK_INLINE static void put(const Vec (&sums)[N], double (&to)[N][kGroup], Index k) {
    MK_UNROLL for (int c = 0; c < N; ++c) store(to[c] + k, sums[c]);
  }

  // Finds `count` samples for each lane, and returns how far apart the lanes lie.
  MK_INLINE Index read(Index start, Index count, const double* (&from)[I]) {
    if (start + (kLanes - 1) * stride_ + count > in_place_) {
      MK_UNROLL for (int i = 0; i < I; ++i) from[i] = stage(i, start, count);
      return kPart;
    }
    MK_UNROLL for (int i = 0; i < I; ++i) {
      from[i] = static_cast<const double*>(channels_[i].data) + start;
    }
    return stride_;
  }

  __attribute__((noinline)) const double* stage(int i, Index start, Index count) {
    for (int lane = 0; lane < kLanes; ++lane) {
      copy_in(channels_[i], length_, start + lane * stride_, 1, count, staged_[i] + lane * kPart);
    }
    return staged_[i];
  }

  const Channel channels_[3];
  const Index length_, stride_, whole_, head_;
  const Job job_;
  Index block_;
  SlidingTotal<N> total_;
  Index in_place_ = length_;  // the samples that can be read where they lie
  alignas(64) double windows_[N][kGroup], blocks_[N][kGroup];
  double staged_[I][kLanes * kPart];
};

}  // namespace
}  // namespace morisonkern::core::MK_ISA

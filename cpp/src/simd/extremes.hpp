// The smallest and largest finite samples of a stretch.
#pragma once

#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kScan = 512;

// Two vectors a step, since each running extreme waits on its last value.
inline void scan(const double* from, Index count, Vec& low, Vec& high, Vec& check) {
  Vec lows[2] = {low, low}, highs[2] = {high, high}, checks[2] = {check, check};
  const auto take = [&](Index at, int half) MK_LAMBDA {
    const Vec v = load(from + at);
    lows[half] = min(v, lows[half]), highs[half] = max(v, highs[half]);
    checks[half] = (Vec)((Mask)checks[half] | (Mask)(v - v));
  };
  Index i = 0;
  for (; i + 2 * kLanes <= count; i += 2 * kLanes) {
    prefetch(from + i, 2048);
    take(i, 0), take(i + kLanes, 1);
  }
  // The last vectors overlap earlier ones rather than run past the end.
  take(smaller(i, count - kLanes), 0), take(count - kLanes, 1);
  low = min(lows[0], lows[1]), high = max(highs[0], highs[1]);
  check = (Vec)((Mask)checks[0] | (Mask)checks[1]);
}

inline void extremes(Channel channel, Index length, Index start, Index stop, double* out) {
  double staged[kScan], low = kInf, high = -kInf;
  bool gap = false;
  for (; start < stop; start += kScan) {
    const Index count = smaller(kScan, stop - start);
    const double* from = fetch(channel, length, start, 1, count, staged);
    Vec lows = splat(low), highs = splat(high), check{};
    if (count >= kLanes) scan(from, count, lows, highs, check);
    if (count >= kLanes && all(check == 0)) {
      for (int i = 0; i < kLanes; ++i) {
        low = lows[i] < low ? lows[i] : low, high = highs[i] > high ? highs[i] : high;
      }
      continue;
    }
    for (Index i = 0; i < count; ++i) {
      if (from[i] - from[i] == 0) {
        low = from[i] < low ? from[i] : low, high = from[i] > high ? from[i] : high;
      } else {
        gap = true;
      }
    }
  }
  out[0] = low, out[1] = high, out[2] = gap;
}

inline double finite_peak(const Channel& channel, Index length, Index start, Index stop) {
  double found[3];
  extremes(channel, length, start, stop, found);
  const double size = -found[0] > found[1] ? -found[0] : found[1];
  return size > 0 ? size : 0;
}

// The largest finite |u|, |a| and |f|. One loop takes all three, as a wave is short.
inline Zone peaks(const Series& series, Index start, Index stop) {
  const Channel* const channels[] = {&series.u, &series.a, &series.f};
  double staged[3][kScan], found[3];
  Vec highs[3] = {};
  for (Index at = start; stop - start >= kLanes && at < stop; at += kScan) {
    // The last stretch and the last vector overlap earlier ones rather than run past the end.
    const Index first = smaller(at, stop - kLanes), count = smaller(kScan, stop - first);
    const double* from[3];
    MK_UNROLL for (int c = 0; c < 3; ++c) {
      from[c] = fetch(*channels[c], series.length, first, 1, count, staged[c]);
    }
    const auto take = [&](Index i) MK_LAMBDA {
      MK_UNROLL for (int c = 0; c < 3; ++c) highs[c] = max(abs(load(from[c] + i)), highs[c]);
    };
    for (Index i = 0; i < count - kLanes; i += kLanes) take(i);
    take(count - kLanes);
  }
  MK_UNROLL for (int c = 0; c < 3; ++c) {
    found[c] = highs[c][0];
    for (int i = 1; i < kLanes; ++i) found[c] = highs[c][i] > found[c] ? highs[c][i] : found[c];
    // `max` has passed over NaN, but not over infinity.
    if (MK_RARELY(stop - start < kLanes || found[c] == kInf)) {
      found[c] = finite_peak(*channels[c], series.length, start, stop);
    }
  }
  return {stop, found[0], found[1], found[2]};
}

}  // namespace morisonkern::core::MK_ISA

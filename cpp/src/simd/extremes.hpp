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

inline Zone peaks(const Series& series, Index start, Index stop) {
  const auto peak = [&](const Channel& channel) {
    double found[3];
    extremes(channel, series.length, start, stop, found);
    const double size = -found[0] > found[1] ? -found[0] : found[1];
    return size > 0 ? size : 0;
  };
  return {stop, peak(series.u), peak(series.a), peak(series.f)};
}

}  // namespace morisonkern::core::MK_ISA

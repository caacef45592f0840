// The largest finite samples of a stretch, which set its screening thresholds.
#pragma once

#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kScan = 512;

inline double finite_peak(const Channel& channel, Index start, Index stop) {
  double peak = 0;
  for (Index i = start; i < stop; ++i) {
    const double size = __builtin_fabs(sample(channel, i));
    if (size > peak && size < kInf) peak = size;
  }
  return peak;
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
      found[c] = finite_peak(*channels[c], start, stop);
    }
  }
  return {stop, found[0], found[1], found[2]};
}

}  // namespace morisonkern::core::MK_ISA

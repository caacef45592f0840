// The passes behind a sweep's statistics.
#pragma once

#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kCached = 1024;

// Whole vectors are kept or overwritten, and only the kept ones are then looked into. A branch on
// each would be mispredicted too often.
inline void sift(const double* values, Index count, Bracket& bracket) {
  double kept[kCached + kLanes];
  const double low = bracket.low, high = bracket.high;
  Index i = 0, held = 0;
  Mask under{};
  for (; i + kLanes <= count; i += kLanes) {
    const Vec v = load(values + i);
    prefetch(values + i, 8 * kCached);
    const Mask below = v < low;
    under -= below;
    store(kept + held, v);
    held += kLanes * any(below ^ (v <= high));
  }
  for (; i < count; ++i) kept[held++] = values[i], bracket.under += values[i] < low;
  for (int lane = 0; lane < kLanes; ++lane) bracket.under += under[lane];
  Index inside = bracket.inside;
  const Index last = bracket.capacity - 1;
  for (Index j = 0; j < held; ++j) {
    bracket.values[smaller(inside, last)] = kept[j];
    inside += (kept[j] >= low) & (kept[j] <= high);
  }
  bracket.inside = inside;
}

inline Index gather_brackets(const double* values, Index length, Bracket* brackets, Index count) {
  Index present = 0;
  for (Index start = 0; start < length; start += kCached) {
    const Index size = smaller(kCached, length - start);
    for (Index i = start; i < start + size; ++i) present += values[i] == values[i];
    for (Index b = 0; b < count; ++b) sift(values + start, size, brackets[b]);
  }
  return present;
}

inline void force_errors(const double* cd, const double* cm, const Series& s, Model model,
                         double scale, double* out) {
  constexpr Index kPart = 256;
  double staged[3][kPart];
  for (Index start = 0; start < s.length; start += kPart) {
    const Index count = smaller(kPart, s.length - start);
    const double* u = fetch(s.u, s.length, start, 1, count, staged[0]);
    const double* a = fetch(s.a, s.length, start, 1, count, staged[1]);
    const double* f = fetch(s.f, s.length, start, 1, count, staged[2]);
    for (Index i = 0, k = start; i < count; ++i, ++k) {
      const double x = model.drag * u[i] * __builtin_fabs(u[i]), y = model.inertia * a[i];
      out[k] = scale * __builtin_fabs(cd[k] * x + cm[k] * y - f[i]);
    }
  }
}

}  // namespace morisonkern::core::MK_ISA

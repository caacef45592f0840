// The passes behind a sweep's statistics.
#pragma once

#include "access.hpp"

namespace morisonkern::core::MK_ISA {

// Values are compared this many at a time, one to a bit of an integer.
constexpr Index kWord = 64;
constexpr Index kCached = 16 * kWord;

// Few values lie inside a bracket, so they are first marked and then picked out, in one loop. A
// branch on each value, or a loop for each word, would be mispredicted too often. `values` is
// padded with NaN to whole words.
inline void sift(const double* values, Index words, Bracket& bracket) {
  const Vec low = splat(bracket.low), high = splat(bracket.high);
  std::uint64_t marks[kCached / kWord];
  const double* marked[kCached / kWord];
  Index under = 0, found = 0, marked_words = 0;
  for (const double* word = values; word < values + words * kWord; word += kWord) {
    std::uint64_t below = 0, not_above = 0;
    MK_UNROLL for (Index i = 0; i < kWord; i += kLanes) {
      const Vec v = load(word + i);
      below |= std::uint64_t{lane_bits(v < low)} << i;
      not_above |= std::uint64_t{lane_bits(v <= high)} << i;
    }
    const std::uint64_t inside = below ^ not_above;
    under += __builtin_popcountll(below), found += __builtin_popcountll(inside);
    marks[marked_words] = inside, marked[marked_words] = word;
    marked_words += inside != 0;
  }
  const Index first = bracket.inside, last = bracket.capacity - 1;
  for (Index i = first, w = 0; i < first + found; ++i) {
    bracket.values[smaller(i, last)] = marked[w][__builtin_ctzll(marks[w])];
    marks[w] &= marks[w] - 1;
    w += marks[w] == 0;
  }
  bracket.under += under, bracket.inside += found;
}

inline Index gather_brackets(const double* values, Index length, Bracket* brackets, Index count) {
  double padded[kCached];
  Mask present{};
  for (Index start = 0; start < length; start += kCached) {
    const Index size = smaller(kCached, length - start), words = (size + kWord - 1) / kWord;
    const double* from = values + start;
    if (size % kWord) {
      for (Index i = 0; i < words * kWord; ++i) padded[i] = i < size ? from[i] : kNan;
      from = padded;
    }
    MK_UNROLL for (Index i = 0; i < words * kWord; i += kLanes) {
      const Vec v = load(from + i);
      present -= v == v;
    }
    for (Index b = 0; b < count; ++b) sift(from, words, brackets[b]);
  }
  Index total = 0;
  for (int lane = 0; lane < kLanes; ++lane) total += present[lane];
  return total;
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

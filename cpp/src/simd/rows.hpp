// Arithmetic on plain rows of doubles, for the passes that an analysis makes over a record.
#pragma once

#include "access.hpp"

namespace morisonkern::core::MK_ISA {

// Calls take(i, lanes) for each vector of a row. The last overlaps the one before, rather than run
// past the end, so only its `lanes` are new. The row holds at least one vector.
template <class Take>
MK_INLINE void for_vectors(Index count, const Take& take) {
  const Index whole = count / kLanes * kLanes;
  for (Index i = 0; i < whole; i += kLanes) take(i, Vec{} == Vec{});
  if (whole < count) {
    take(count - kLanes, lane_numbers() >= static_cast<double>(kLanes - (count - whole)));
  }
}

// A row that is shorter than a vector is copied to `room`, and filled up with `spare`.
MK_INLINE const double* padded(const double* row, Index count, double spare, double* room) {
  if (count >= kLanes) return row;
  for (Index i = 0; i < kLanes; ++i) room[i] = i < count ? row[i] : spare;
  return room;
}

inline RowSums row_sums(const double* values, Index count, double origin) {
  double room[kLanes];
  values = padded(values, count, origin, room);
  Vec low = splat(origin), high = low, total{}, squares{};
  for_vectors(larger(count, kLanes), [&](Index i, Mask lanes) MK_LAMBDA {
    const Vec value = load(values + i), deviation = keep(lanes, value - origin);
    low = min(value, low), high = max(value, high);
    total += deviation, squares += deviation * deviation;
  });
  RowSums sums{origin, origin, sum(total), sum(squares)};
  for (int i = 0; i < kLanes; ++i) {
    sums.low = low[i] < sums.low ? low[i] : sums.low;
    sums.high = high[i] > sums.high ? high[i] : sums.high;
  }
  return sums;
}

inline Bends bends(const double* values, Index count) {
  double room[kLanes + 2];
  if (count < kLanes) {
    for (Index i = 0; i < kLanes + 2; ++i) room[i] = i < count + 2 ? values[i] : kNan;
    values = room;
  }
  Vec total{}, known{}, most{};
  for_vectors(larger(count, kLanes), [&](Index i, Mask lanes) MK_LAMBDA {
    const Vec middle = load(values + i + 1);
    const Vec bend = abs((load(values + i + 2) - middle) - (middle - load(values + i)));
    const Mask counts = lanes & (bend < kInf);
    total += keep(counts, bend), known += keep(counts, splat(1));
    most = max(keep(counts, bend), most);
  });
  Bends found{sum(total) / sum(known), 0};
  for (int i = 0; i < kLanes; ++i) found.most = most[i] > found.most ? most[i] : found.most;
  return found;
}

// How many of the first values lie from `low` to `high`.
inline Index run_within(const double* values, Index count, double low, double high) {
  Index i = 0;
  for (; i + kLanes <= count; i += kLanes) {
    const Vec value = load(values + i);
    const unsigned inside = lane_bits((value >= low) & (value <= high));
    if (inside != (1u << kLanes) - 1) return i + __builtin_ctz(~inside);
  }
  while (i < count && values[i] >= low && values[i] <= high) ++i;
  return i;
}

inline double dot(const double* first, const double* second, Index count) {
  double rooms[2][kLanes];
  first = padded(first, count, 0, rooms[0]), second = padded(second, count, 0, rooms[1]);
  Vec total{};
  for_vectors(larger(count, kLanes), [&](Index i, Mask lanes) MK_LAMBDA {
    total += keep(lanes, load(first + i) * load(second + i));
  });
  return sum(total);
}

// Taps that lie a vector apart meet the same vectors of values, so those are loaded only once.
// Every result adds its products in that one order, so its bits do not depend on its neighbours.
inline void correlate(const double* values, const double* taps, Index length, Index stride,
                      double* out, Index count) {
  constexpr Index kVectors = kLanes == 8 ? 8 : 6, kBlock = kVectors * kLanes;
  if (stride > 1) {
    for (Index j = 0; j < count; ++j) out[j] = dot(values + j * stride, taps, length);
    return;
  }
  for (Index j = 0; count < kBlock && j < count; ++j) {
    Vec total{};
    for (Index first = 0; first < kLanes; ++first) {
      for (Index k = first; k < length; k += kLanes) {
        total = mul_add(splat(taps[k]), splat(values[j + k]), total);
      }
    }
    out[j] = total[0];
  }
  for (Index next = 0; count >= kBlock && next < count; next += kBlock) {
    const Index j = smaller(next, count - kBlock);
    Vec totals[kVectors] = {}, near[kVectors];
    for (Index first = 0; first < smaller(kLanes, length); ++first) {
      const double* from = values + j + first;
      MK_UNROLL for (Index i = 1; i < kVectors; ++i) near[i] = load(from + (i - 1) * kLanes);
      for (Index k = first; k < length; k += kLanes) {
        MK_UNROLL for (Index i = 1; i < kVectors; ++i) near[i - 1] = near[i];
        near[kVectors - 1] = load(values + j + k + kBlock - kLanes);
        const Vec tap = splat(taps[k]);
        MK_UNROLL for (Index i = 0; i < kVectors; ++i) totals[i] = mul_add(tap, near[i], totals[i]);
      }
    }
    MK_UNROLL for (Index i = 0; i < kVectors; ++i) store(out + j + i * kLanes, totals[i]);
  }
}

// Adds to the table of products of `size` rows, each less its mean, from column `first` to `last`.
inline void add_products(const double* const* rows, const double* means, Index size, Index first,
                         Index last, double* table) {
  // Three rows by three keep the adders busy, and fit in the registers.
  constexpr Index kInCache = 512, kTile = 3;
  const auto centred = [=](Index i, Index column) MK_LAMBDA {
    const Index row = smaller(i, size - 1);
    return load(rows[row] + column) - means[row];
  };
  for (Index start = first; start < last; start += kInCache) {
    const Index stop = smaller(start + kInCache, last), whole = stop - (stop - start) % kLanes;
    for (Index top = 0; top < size; top += kTile) {
      for (Index left = 0; left <= top; left += kTile) {
        Vec totals[kTile][kTile] = {};
        for (Index k = start; k < whole; k += kLanes) {
          MK_UNROLL for (Index i = 0; i < kTile; ++i) {
            MK_UNROLL for (Index j = 0; j < kTile; ++j) {
              totals[i][j] = mul_add(centred(top + i, k), centred(left + j, k), totals[i][j]);
            }
          }
        }
        MK_UNROLL for (Index i = 0; i < kTile; ++i) {
          MK_UNROLL for (Index j = 0; j < kTile; ++j) {
            const Index p = top + i, q = left + j;
            if (p >= size || q > p) continue;
            double total = sum(totals[i][j]);
            for (Index k = whole; k < stop; ++k) {
              total += (rows[p][k] - means[p]) * (rows[q][k] - means[q]);
            }
            table[q * size + p] = table[p * size + q] += total;
          }
        }
      }
    }
  }
}

// Mixes that many vectors from column `at` on. With `fetch`, one value can stand for a vector.
template <Index kVectors, class Fetch>
MK_INLINE void mix_vectors(const Mixture& mixture, Index at, const Fetch& fetch, Vec* totals) {
  MK_UNROLL for (Index i = 0; i < kVectors; ++i) totals[i] = splat(mixture.constant);
  for (Index row = 0; row < mixture.count; ++row) {
    const Vec weight = splat(mixture.weights[row]);
    MK_UNROLL for (Index i = 0; i < kVectors; ++i) {
      const Vec value = fetch(mixture.rows[row] + at + i * kLanes);
      totals[i] += weight * (row < mixture.squared ? signed_square(value) : value);
    }
  }
  for (Index i = 0; mixture.times_speed && i < kVectors; ++i) {
    Vec squares{};
    for (Index row = 0; row < mixture.count; ++row) {
      const Vec value = fetch(mixture.rows[row] + at + i * kLanes);
      squares += value * value;
    }
    totals[i] *= sqrt(squares);
  }
}

inline void mix(const Mixture& mixture, Index first, Index last, double* out) {
  constexpr Index kVectors = 4;
  Vec totals[kVectors];
  Index i = first;
  for (; i + kVectors * kLanes <= last; i += kVectors * kLanes) {
    mix_vectors<kVectors>(
        mixture, i, [](const double* from) MK_LAMBDA { return load(from); }, totals);
    MK_UNROLL for (Index j = 0; j < kVectors; ++j) store(out + i + j * kLanes, totals[j]);
  }
  for (; i < last; ++i) {
    mix_vectors<1>(mixture, i, [](const double* one) MK_LAMBDA { return splat(*one); }, totals);
    out[i] = totals[0][0];
  }
  for (i = first; mixture.is_rooted && i < last; ++i) {
    out[i] = __builtin_copysign(__builtin_sqrt(__builtin_fabs(out[i])), out[i]);
  }
}

}  // namespace morisonkern::core::MK_ISA

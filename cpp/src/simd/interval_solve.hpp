// Solves a block of two-point systems.
#pragma once

#include "../careful.hpp"
#include "access.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kBlock = 256;

enum { kU, kA, kF, kDrag };

// The u, a and f of each interval's two rows. [kDrag] is the mean of u|u|, or null to square u.
struct RowBlock {
  const double* first[4];
  const double* second[4];
  Index count;
  Model model;
  Index summed;
  // Inputs and outputs of a later block, to be asked for while the divider works.
  const void* upcoming[6];
};

struct RowVectors {
  Vec x, y, f;
};

template <bool Integral>
MK_INLINE RowVectors load_row(const double* const (&from)[4], Model model, Index i) {
  const Vec drag = Integral ? load(from[kDrag] + i) : signed_square(load(from[kU] + i));
  return {model.drag * drag, model.inertia * load(from[kA] + i), load(from[kF] + i)};
}

MK_INLINE RowVectors load_row(const double* const (&from)[4], Model model, Index i) {
  return from[kDrag] ? load_row<true>(from, model, i) : load_row<false>(from, model, i);
}

struct PreparedSolve {
  Vec det, product, size, cd, cm;
};

// The singular values are (sqrt(p) +- sqrt(q)) / 2, a form that stays exact near condition 1.
MK_INLINE PreparedSolve prepare(const RowVectors& one, const RowVectors& two) {
  const Vec p1 = one.x + two.y, p2 = one.y - two.x, q1 = one.x - two.y, q2 = one.y + two.x;
  const Vec p = mul_add(p1, p1, p2 * p2), q = mul_add(q1, q1, q2 * q2);
  return {one.x * two.y - two.x * one.y, p * q, p + q, mul_add(one.f, two.y, -(two.f * one.y)),
          mul_add(one.x, two.f, -(two.x * one.f))};
}

// A singular system has a condition number over this, so the exact test is seldom needed.
MK_INLINE double suspect_condition(Index summed) {
  return 1 / (16 * kEpsilon * static_cast<double>(summed));
}

// Whether results are free of gaps, singularity, overflow and underflow. `worst` must be a sum, so
// that a NaN shows in it.
MK_INLINE Mask is_regular(Vec least, Vec worst, Index summed) {
  return (least > kTiny) & (worst < suspect_condition(summed));
}

// Two passes with one slow instruction each keep the divider busier than one pass with both.
template <bool Integral, bool Flagged>
bool solve_quickly(const RowBlock block, const Coefficients out) {
  Vec products[kBlock / kLanes], sizes[kBlock / kLanes], least = splat(1), worst{};
  for (Index i = 0, j = 0; i < block.count; i += kLanes, ++j) {
    const PreparedSolve solve = prepare(load_row<Integral>(block.first, block.model, i),
                                        load_row<Integral>(block.second, block.model, i));
    const Vec inverse = 1 / solve.det;
    products[j] = solve.product, sizes[j] = solve.size;
    store(out.cd + i, solve.cd * inverse), store(out.cm + i, solve.cm * inverse);
    store(out.condition + i, inverse);
  }
  for (Index i = 0, j = 0; i < block.count; i += kLanes, ++j) {
    if (i % 8 == 0) {
      MK_UNROLL for (const void* upcoming : block.upcoming) prefetch(upcoming, 8 * i);
    }
    const Vec cd = load(out.cd + i), cm = load(out.cm + i), magnitude = abs(cd) + abs(cm);
    const Vec condition =
        mul_add(sizes[j], splat(0.5), sqrt(products[j])) * (0.5 * abs(load(out.condition + i)));
    least = min(least, min(sizes[j], magnitude));
    worst += condition + magnitude;
    store(out.condition + i, condition);
    if constexpr (Flagged) store_flags(out.flags + i, sign_bits(cd, cm));
  }
  return all(is_regular(least, worst, block.summed));
}

__attribute__((noinline)) inline void mend(const RowBlock& block, const Coefficients& out) {
  for (Index i = 0; i < block.count; i += kLanes) {
    const RowVectors one = load_row(block.first, block.model, i);
    const RowVectors two = load_row(block.second, block.model, i);
    const Vec magnitude = abs(load(out.cd + i)) + abs(load(out.cm + i));
    const Mask regular = is_regular(min(prepare(one, two).size, magnitude),
                                    load(out.condition + i) + magnitude, block.summed);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (regular[lane] || i + lane >= block.count) continue;
      const Solution solution = solve_rows({one.x[lane], one.y[lane], one.f[lane]},
                                           {two.x[lane], two.y[lane], two.f[lane]}, block.summed);
      out.cd[i + lane] = solution.cd;
      out.cm[i + lane] = solution.cm;
      out.condition[i + lane] = solution.condition;
      if (out.flags) out.flags[i + lane] = solution.flags;
    }
  }
}

// Returns whether the block was regular throughout. Only the flags may be null.
template <bool Flagged>
MK_INLINE bool solve_block(const RowBlock& block, const Coefficients& out) {
  const bool regular = block.first[kDrag] ? solve_quickly<true, Flagged>(block, out)
                                          : solve_quickly<false, Flagged>(block, out);
  if (!regular) mend(block, out);
  return regular;
}

}  // namespace morisonkern::core::MK_ISA

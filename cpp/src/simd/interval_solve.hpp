// Solves a block of two-point systems.
#pragma once

#include "../careful.hpp"
#include "access.hpp"
#include "flag_lanes.hpp"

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

// A solve up to its slow instructions. `size` is twice the sum of the matrix's squares.
struct PreparedSolve {
  Vec det, product, size, cd, cm;
};

// The singular values are (sqrt(p) +- sqrt(q)) / 2, a form that stays exact near condition 1.
// Without the condition number, `size` is half as large and `product` is not set.
template <bool Conditioned>
MK_INLINE PreparedSolve prepare(const RowVectors& one, const RowVectors& two) {
  PreparedSolve solve{one.x * two.y - two.x * one.y, Vec{}, Vec{},
                      mul_add(one.f, two.y, -(two.f * one.y)),
                      mul_add(one.x, two.f, -(two.x * one.f))};
  if constexpr (Conditioned) {
    const Vec p1 = one.x + two.y, p2 = one.y - two.x, q1 = one.x - two.y, q2 = one.y + two.x;
    const Vec p = mul_add(p1, p1, p2 * p2), q = mul_add(q1, q1, q2 * q2);
    solve.product = p * q, solve.size = p + q;
  } else {
    solve.size = mul_add(one.x, one.x, one.y * one.y) + mul_add(two.x, two.x, two.y * two.y);
  }
  return solve;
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

// Each turn of the loop divides for one vector while it prepares the next, so that neither waits.
// Without the condition number the test is stricter: a block that passes would pass with it too.
template <bool Integral, bool Flagged, bool Conditioned>
bool solve_quickly(const RowBlock block, const Coefficients out) {
  const auto prepared = [&](Index i) MK_LAMBDA {
    return prepare<Conditioned>(load_row<Integral>(block.first, block.model, i),
                                load_row<Integral>(block.second, block.model, i));
  };
  Vec least = splat(1), worst{};
  const auto finish = [&](const PreparedSolve& solve, Vec inverse, Vec root, Index i) MK_LAMBDA {
    const Vec cd = solve.cd * inverse, cm = solve.cm * inverse, magnitude = abs(cd) + abs(cm);
    store(out.cd + i, cd), store(out.cm + i, cm);
    least = min(least, min(solve.size, magnitude));
    if constexpr (Conditioned) {
      const Vec condition = mul_add(solve.size, splat(0.5), root) * (0.5 * abs(inverse));
      store(out.condition + i, condition);
      worst += condition + magnitude;
    } else {
      // Over twice the condition number, and huge where `product` would overflow.
      worst += mul_add(solve.size, mul_add(abs(inverse), splat(2), splat(1 / kHuge)), magnitude);
    }
    if constexpr (Flagged) store_flags(out.flags + i, sign_bits(cd, cm));
  };
  PreparedSolve now = prepared(0);
  for (Index i = 0;; i += kLanes) {
    const Vec inverse = 1 / now.det, root = Conditioned ? sqrt(now.product) : Vec{};
    if (i + kLanes >= block.count) {
      finish(now, inverse, root, i);
      return all(is_regular(least, worst, block.summed));
    }
    if (i % 8 == 0) {
      MK_UNROLL for (const void* upcoming : block.upcoming) prefetch(upcoming, 8 * i);
    }
    const PreparedSolve next = prepared(i + kLanes);
    finish(now, inverse, root, i);
    now = next;
  }
}

__attribute__((noinline)) inline void mend(const RowBlock& block, const Coefficients& out) {
  for (Index i = 0; i < block.count; i += kLanes) {
    const RowVectors one = load_row(block.first, block.model, i);
    const RowVectors two = load_row(block.second, block.model, i);
    const Vec magnitude = abs(load(out.cd + i)) + abs(load(out.cm + i));
    const Mask regular = is_regular(min(prepare<true>(one, two).size, magnitude),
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

template <bool Flagged, bool Conditioned>
MK_INLINE bool solve_any_rows(const RowBlock& block, const Coefficients& out) {
  return block.first[kDrag] ? solve_quickly<true, Flagged, Conditioned>(block, out)
                            : solve_quickly<false, Flagged, Conditioned>(block, out);
}

// Returns whether the block was regular throughout. If so, and it is not `conditioned`, the
// condition numbers are left unset. Only the flags may be null.
template <bool Flagged>
MK_INLINE bool solve_block(const RowBlock& block, const Coefficients& out, bool conditioned) {
  if (!conditioned && solve_any_rows<Flagged, false>(block, out)) return true;
  const bool regular = solve_any_rows<Flagged, true>(block, out);
  if (!regular) mend(block, out);
  return regular;
}

}  // namespace morisonkern::core::MK_ISA

// Screens a block of two-point results.
#pragma once

#include "interval_solve.hpp"

namespace morisonkern::core::MK_ISA {

struct ScreenBlock {
  const double* middle[3];  // indexed by kU, kA and kF
  const double *raw_cd, *raw_cm;
  double share, max_condition;
  // An interval's mean is unit * (first row + second row - centre_weight * midpoint). The weight
  // is 0 unless both rows hold the centre sample.
  double unit, centre_weight;
  // The first interval's midpoint and its zone, and the samples from one interval to the next.
  Index first_middle;
  const Zone* zone;
  Index stride;
};

// The interval means of u, a and f, over `unit`.
struct Totals {
  Vec u, a, f;
};

MK_INLINE Totals totals(const RowBlock& rows, const ScreenBlock& in, bool centred, Index i) {
  Vec sums[3];
  MK_UNROLL for (int c = 0; c < 3; ++c) {
    sums[c] = load(rows.first[c] + i) + load(rows.second[c] + i);
  }
  if (centred) {
    MK_UNROLL for (int c = 0; c < 3; ++c) {
      sums[c] = mul_add(splat(-in.centre_weight), load(in.middle[c] + i), sums[c]);
    }
  }
  return {sums[kU], sums[kA], sums[kF]};
}

inline void record_details(const RowBlock rows, const ScreenBlock in, double* const* details) {
  constexpr Index kAhead = 8 * kBlock;
  double *const to_u = details[kMeanU], *const to_a = details[kMeanA],
                *const to_f = details[kMeanF];
  double *const drag_share = details[kDragShare], *const inertia_share = details[kInertiaShare];
  for (Index i = 0; i < rows.count; i += kLanes) {
    if (i % 8 == 0) {
      MK_UNROLL for (int d = 0; d < kDetailCount; ++d) prefetch(details[d] + i, kAhead);
    }
    const Totals total = totals(rows, in, in.centre_weight != 0, i);
    const Vec u = in.unit * total.u, a = in.unit * total.a, f = in.unit * total.f, inverse = 1 / f;
    store(to_u + i, u), store(to_a + i, a), store(to_f + i, f);
    store(drag_share + i, abs(load(in.raw_cd + i) * (rows.model.drag * (u * u)) * inverse));
    store(inertia_share + i, abs(load(in.raw_cm + i) * (rows.model.inertia * a) * inverse));
  }
}

// Thresholds for the totals, which hold for every vector of intervals before `stop`.
struct Thresholds {
  Vec u, a, f;
  Index stop;
};

// Those from interval `i` on. A vector that lies in several zones gets each lane's own.
MK_INLINE Thresholds thresholds_from(Index i, Index count, const ScreenBlock& in,
                                     const Zone*& zone) {
  const auto zone_end = [&]() MK_LAMBDA {
    const Index samples = zone->stop - in.first_middle;
    return in.stride == 1 ? samples : (samples + in.stride - 1) / in.stride;
  };
  while (zone->stop <= in.first_middle + i * in.stride) ++zone;
  Index end = zone_end();
  const Index stop = end >= count ? count : larger(i + kLanes, end / kLanes * kLanes);
  Vec u = splat(zone->u), a = splat(zone->a), f = splat(zone->f);
  while (end < smaller(count, i + kLanes)) {
    const Mask later = lane_numbers() >= static_cast<double>(end - i);
    ++zone;
    u = select(later, splat(zone->u), u), a = select(later, splat(zone->a), a);
    f = select(later, splat(zone->f), f);
    end = zone_end();
  }
  const double scale = 1 / in.unit;
  return {scale * u, scale * a, scale * f, stop};
}

// The quick forms are for regular blocks, and return false if they met a case that they leave out.
// kUsual also needs rows that share no sample, and no limit on the condition number.
enum class Form { kUsual, kQuick, kCareful };

template <Form form>
bool screen_block(const RowBlock rows, const ScreenBlock in, const Coefficients out) {
  const Model model = rows.model;
  const double drag_share = in.share / (model.drag * in.unit);
  const double inertia_share = in.share / model.inertia;
  constexpr bool kCareful = form == Form::kCareful;
  const bool centred = form != Form::kUsual && in.centre_weight != 0;
  const bool limited = form != Form::kUsual && in.max_condition < kInf;
  const Zone* zone = in.zone;
  Vec trouble{};
  for (Index i = 0; i < rows.count;) {
    for (const Thresholds least = thresholds_from(i, rows.count, in, zone); i < least.stop;
         i += kLanes) {
      const Totals total = totals(rows, in, centred, i);
      const Vec force = abs(total.f);
      Vec cd = load(in.raw_cd + i), cm = load(in.raw_cm + i);
      const Mask small = force <= least.f;
      Mask no_drag =
          (abs(cd) * (total.u * total.u) < drag_share * force) | (abs(total.u) < least.u);
      Mask no_inertia = (abs(cm * total.a) < inertia_share * force) | (abs(total.a) < least.a);
      if constexpr (kCareful) {
        const Mask singular = is_singular(cd, load(out.condition + i));
        const auto both_under = [&](int c, Vec limit) MK_LAMBDA {
          const Vec size = max(abs(load(rows.first[c] + i)), abs(load(rows.second[c] + i)));
          return size * (1 / in.unit) < limit;
        };
        no_drag = (no_drag & ~singular) | (singular & both_under(kU, least.u));
        no_inertia = (no_inertia & ~singular) | (singular & both_under(kA, least.a));
      }
      FlagLanes flags = flag_where<kInertiaOnly>(no_drag) | flag_where<kDragOnly>(no_inertia);
      if (limited) flags |= flag_where<kIllConditioned>(load(out.condition + i) > in.max_condition);
      flags &= ~flag_where<kInertiaOnly | kDragOnly | kIllConditioned>(small);
      flags |= flag_where<kSmallForce>(small);

      Vec term = select(no_drag, model.inertia * load(in.middle[kA] + i),
                        model.drag * signed_square(load(in.middle[kU] + i)));
      Vec load_on_term = load(in.middle[kF] + i);
      if constexpr (kCareful) {
        const auto retreat = [&](const RowVectors& row) MK_LAMBDA {
          load_on_term = select(term == 0, row.f, load_on_term);
          term = select(term == 0, select(no_drag, row.y, row.x), term);
        };
        retreat(load_row(rows.first, model, i));
        retreat(load_row(rows.second, model, i));
      }
      const Vec single = load_on_term / term;
      cd = blank(small, blank(no_drag, select(no_inertia, single, cd)));
      cm = blank(small, blank(no_inertia, select(no_drag, single, cm)));
      if constexpr (kCareful) {
        const Vec condition = load(out.condition + i);
        const Mask alone = (no_drag ^ no_inertia) & ~small;
        const Mask gap = is_gap(condition) | (alone & ~(is_finite(single) & is_finite(term)));
        cd = blank(gap, cd), cm = blank(gap, cm);
        store(out.condition + i, blank(gap, condition));
        flags |= flag_where<kSingular>(is_singular(load(in.raw_cd + i), condition));
        flags = (flags & flag_where<0xffff>(~gap)) | flag_where<kNonfinite>(gap);
      } else {
        trouble = mul_add(single, term, trouble);
      }
      store(out.cd + i, cd), store(out.cm + i, cm);
      store_flags(out.flags + i, flags | sign_bits(cd, cm));
    }
  }
  return all(is_finite(trouble));
}

// Reads the condition numbers only if they have a limit.
MK_INLINE bool screen_quickly(const RowBlock& rows, const ScreenBlock& in,
                              const Coefficients& out) {
  return in.centre_weight == 0 && in.max_condition == kInf
             ? screen_block<Form::kUsual>(rows, in, out)
             : screen_block<Form::kQuick>(rows, in, out);
}

}  // namespace morisonkern::core::MK_ISA

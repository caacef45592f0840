// Screens a block of two-point results.
#pragma once

#include "interval_solve.hpp"

namespace morisonkern::core::MK_ISA {

// Each array of three is indexed by kU, kA and kF.
struct ScreenBlock {
  const double* middle[3];
  const double* mean[3];
  const double* least[3];
  const double *raw_cd, *raw_cm;
  double share, max_condition;
};

struct ForceParts {
  Vec drag, inertia;
};

MK_INLINE ForceParts force_parts(const ScreenBlock& in, Model model, Index i) {
  const Vec u = load(in.mean[kU] + i);
  return {abs(load(in.raw_cd + i) * (model.drag * (u * u))),
          abs(load(in.raw_cm + i) * (model.inertia * load(in.mean[kA] + i)))};
}

inline void force_shares(const RowBlock& rows, const ScreenBlock in, double* drag,
                         double* inertia) {
  const Model model = rows.model;
  for (Index i = 0, count = rows.count; i < count; i += kLanes) {
    const ForceParts parts = force_parts(in, model, i);
    const Vec inverse = 1 / abs(load(in.mean[kF] + i));
    store(drag + i, parts.drag * inverse), store(inertia + i, parts.inertia * inverse);
  }
}

// The quick form is for regular blocks, and returns false if it met a case that it leaves out.
template <bool Careful>
bool screen_block(const RowBlock& rows, const ScreenBlock in, const Coefficients out) {
  const Model model = rows.model;
  Vec trouble{};
  for (Index i = 0, count = rows.count; i < count; i += kLanes) {
    const Vec least_u = load(in.least[kU] + i), least_a = load(in.least[kA] + i);
    const Vec force = abs(load(in.mean[kF] + i)), condition = load(out.condition + i);
    const ForceParts parts = force_parts(in, model, i);
    Vec cd = load(in.raw_cd + i), cm = load(in.raw_cm + i);
    Mask small = force <= load(in.least[kF] + i), open = ~small, flags{};
    Mask no_drag = (parts.drag < in.share * force) | (abs(load(in.mean[kU] + i)) < least_u);
    Mask no_inertia = (parts.inertia < in.share * force) | (abs(load(in.mean[kA] + i)) < least_a);
    if constexpr (Careful) {
      flags = unsolved_bits(cd, condition);
      const Mask singular = flags == +kSingular, present = flags != +kNonfinite;
      const auto both_under = [&](int c, Vec least) {
        return max(abs(load(rows.first[c] + i)), abs(load(rows.second[c] + i))) < least;
      };
      no_drag = (no_drag & ~singular) | (singular & both_under(kU, least_u));
      no_inertia = (no_inertia & ~singular) | (singular & both_under(kA, least_a));
      small &= present, open &= present;
    }
    no_drag &= open, no_inertia &= open;

    const Mask alone = no_drag ^ no_inertia;
    Vec term = select(no_drag, model.inertia * load(in.middle[kA] + i),
                      model.drag * signed_square(load(in.middle[kU] + i)));
    Vec load_on_term = load(in.middle[kF] + i);
    if constexpr (Careful) {
      const auto retreat = [&](const RowVectors& row) {
        load_on_term = select(term == 0, row.f, load_on_term);
        term = select(term == 0, select(no_drag, row.y, row.x), term);
      };
      retreat(load_row(rows.first, model, i));
      retreat(load_row(rows.second, model, i));
    }
    const Vec single = load_on_term / term;
    flags |= (small & +kSmallForce) | (no_drag & +kInertiaOnly) | (no_inertia & +kDragOnly) |
             (open & (condition > in.max_condition) & +kIllConditioned);
    // A lane with all bits set is a NaN.
    cd = (Vec)((Mask)select(alone, single, cd) | small | no_drag);
    cm = (Vec)((Mask)select(alone, single, cm) | small | no_inertia);
    if constexpr (Careful) {
      const Mask gap = alone & ~(is_finite(single) & is_finite(term));
      cd = (Vec)((Mask)cd | gap), cm = (Vec)((Mask)cm | gap);
      store(out.condition + i, (Vec)((Mask)condition | gap));
      flags = (flags & ~gap) | (gap & +kNonfinite);
    } else {
      trouble += single + term;
    }
    store(out.cd + i, cd), store(out.cm + i, cm);
    store_flags(out.flags + i, flags | sign_bits(cd, cm));
  }
  return all(is_finite(trouble));
}

}  // namespace morisonkern::core::MK_ISA

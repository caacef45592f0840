// Two-point solves and their screening.
#pragma once

#include "../careful.hpp"
#include "moving_sums.hpp"

namespace morisonkern::core::MK_ISA {

constexpr Index kBlock = 256;

// Samples behind each row.
inline Index half_length(const TwoPoint& options) {
  return options.procedure == Procedure::kEndpoint ? 1 : options.ntime / 2 + 1;
}

// Row means are formed for this many interval starts at a time.
inline Index means_span(const TwoPoint& options) { return larger(2048, 16 * options.ntime); }

// The second rows of a pass reach further than the first.
inline Index means_capacity(const TwoPoint& options) { return means_span(options) + options.ntime; }

inline Index two_point_scratch(const TwoPoint& options) {
  const Index half = half_length(options);
  return half == 1 ? 0 : 4 * means_capacity(options) + moving_scratch(half);
}

struct RowVectors {
  Vec u, a, f, x, y;
};

struct Solved {
  Vec cd, cm, condition;
  Mask flags;
};

template <bool Screened>
class Intervals {
  enum { kU, kA, kF, kDrag };
  enum { kCd, kCm, kCondition, kFirstDetail, kOutputs = kFirstDetail + kDetailCount };

  // Where the two rows come from: position p of a channel is the row at sample origin + p.
  struct Rows {
    Channel channels[4];
    Index origin, length;
  };

  struct Inputs {
    const double *first[4], *second[4], *before[3], *after[3];
  };

 public:
  Intervals(const Task& task, const TwoPoint& options, const Zone* zone)
      : task_(task),
        options_(options),
        half_(half_length(options)),
        shift_(options.ntime + 1 - half_),
        integral_(options.procedure == Procedure::kIntegral && half_ > 1),
        zone_(zone) {}

  void run() {
    const Series& series = task_.series;
    if (half_ == 1) {
      solve_range({{series.u, series.a, series.f, series.u}, 0, series.length}, task_.first,
                  task_.last);
    } else {
      const Index per_pass = larger(1, means_span(options_) / options_.stride);
      for (Index first = task_.first, last; first < task_.last; first = last) {
        last = smaller(task_.last, first + per_pass - (per_pass > 8 ? misalignment(first) : 0));
        solve_range(row_means(first, last), first, last);
      }
    }
    finish_streaming();
  }

 private:
  // Results since the last cache-line boundary of the output.
  Index misalignment(Index k) const {
    return static_cast<Index>((reinterpret_cast<std::uintptr_t>(task_.out.cd) / 8 + k) % 8);
  }

  Rows row_means(Index first, Index last) const {
    const Index start = first * options_.stride, stop = (last - 1) * options_.stride + shift_ + 1;
    const Index capacity = means_capacity(options_);
    Rows rows{{}, start, stop - start};
    double* to[4];
    for (int c = 0; c < 4; ++c) rows.channels[c] = {to[c] = task_.scratch + c * capacity, false, 1, 0};
    const double scale = 1 / static_cast<double>(half_);
    double* ring = task_.scratch + 4 * capacity;
    if (integral_) {
      channel_sums<3, 4>(task_.series, half_, scale, start, stop, to, ring);
    } else {
      channel_sums<3, 3>(task_.series, half_, scale, start, stop, to, ring);
    }
    return rows;
  }

  void solve_range(const Rows& rows, Index first, Index last) {
    const Coefficients& out = task_.out;
    double* targets[kOutputs] = {out.cd, out.cm, out.condition};
    const int wanted = Screened && options_.details ? kOutputs : kFirstDetail;
    for (int m = kFirstDetail; m < wanted; ++m) targets[m] = options_.details[m - kFirstDetail];

    for (Index k = first, count; k < last; k += count) {
      count = smaller(last - k, kBlock - (task_.bypass_cache ? misalignment(k) : 0));
      const Inputs inputs = gather(rows, k, round_up(count));
      if constexpr (Screened) spread_thresholds(k, count);
      // Whole vectors go straight to the caller's arrays; a ragged block goes through buffers.
      const bool whole = count % kLanes == 0;
      bool streaming = task_.bypass_cache && whole;
      double* to[kOutputs];
      for (int m = 0; m < wanted; ++m) {
        to[m] = whole && targets[m] ? targets[m] + k : spare_[m];
        streaming = streaming && targets[m] && is_aligned(to[m], sizeof(Vec));
      }
      Flags* flags = whole && out.flags ? out.flags + k : spare_flags_;
      if (streaming) {
        solve_block<true>(inputs, count, to, flags);
      } else {
        solve_block<false>(inputs, count, to, flags);
      }
      if (whole) continue;
      for (int m = 0; m < wanted; ++m) copy_out(spare_[m], 1, count, targets[m], k);
      copy_out(spare_flags_, 1, count, out.flags, k);
    }
  }

  MK_INLINE Inputs gather(const Rows& rows, Index k, Index count) {
    const Index stride = options_.stride, start = k * stride, ntime = options_.ntime;
    Inputs in{};
    for (int c = 0; c < (integral_ ? 4 : 3); ++c) {
      const Index at = start - rows.origin;
      in.first[c] = fetch(rows.channels[c], rows.length, at, stride, count, staged_[c]);
      in.second[c] = fetch(rows.channels[c], rows.length, at + shift_, stride, count, staged_[4 + c]);
    }
    if constexpr (Screened) {
      const Series& s = task_.series;
      const Channel* raw[] = {&s.u, &s.a, &s.f};
      for (int c = 0; c < 3; ++c) {
        in.after[c] = in.before[c] =
            fetch(*raw[c], s.length, start + ntime / 2, stride, count, staged_[8 + c]);
        if (ntime % 2) {
          in.after[c] = fetch(*raw[c], s.length, start + ntime / 2 + 1, stride, count, staged_[11 + c]);
        }
      }
    }
    return in;
  }

  void spread_thresholds(Index k, Index count) {
    const Index stride = options_.stride, middle = k * stride + options_.ntime / 2;
    for (Index i = 0, stop; i < count; i = stop) {
      while (zone_->stop <= middle + i * stride) ++zone_;
      stop = smaller(count, (zone_->stop - middle + stride - 1) / stride);
      const Vec u = splat(zone_->u), a = splat(zone_->a), f = splat(zone_->f);
      for (Index j = i; j < stop; j += kLanes) {
        store(thresholds_[kU] + j, u);
        store(thresholds_[kA] + j, a);
        store(thresholds_[kF] + j, f);
      }
    }
  }

  template <bool Streaming>
  void solve_block(const Inputs in, Index count, double* const* to, Flags* flags) const {
    const Model model = task_.model;
    const bool integral = integral_, detailed = options_.details;
    const double limit = 4 * kEpsilon * static_cast<double>(half_);
    double *const cd = to[kCd], *const cm = to[kCm], *const condition = to[kCondition];
    for (Index i = 0; i < count; i += kLanes) {
      const auto put = [i](double* target, Vec value) MK_LAMBDA {
        Streaming ? stream(target + i, value) : store(target + i, value);
      };
      const auto row = [&](const double* const(&from)[4]) MK_LAMBDA {
        const Vec u = load(from[kU] + i), a = load(from[kA] + i);
        const Vec drag = integral ? load(from[kDrag] + i) : signed_square(u);
        return RowVectors{u, a, load(from[kF] + i), model.drag * drag, model.inertia * a};
      };
      const RowVectors one = row(in.first), two = row(in.second);
      Solved solved = solve(one, two, limit);
      if constexpr (Screened) {
        Vec details[kDetailCount];
        screen(one, two, in, i, solved, details);
        if (detailed) {
          const Vec inverse = 1 / abs(details[kMeanF]);
          details[kDragShare] *= inverse;
          details[kInertiaShare] *= inverse;
          MK_UNROLL for (int d = 0; d < kDetailCount; ++d) put(to[kFirstDetail + d], details[d]);
        }
      }
      put(cd, solved.cd);
      put(cm, solved.cm);
      put(condition, solved.condition);
      store_flags(flags + i, solved.flags | sign_bits(solved.cd, solved.cm));
    }
  }

  MK_INLINE Solved solve(const RowVectors& one, const RowVectors& two, double limit) const {
    const Vec left = one.x * two.y, right = two.x * one.y, det = left - right, inverse = 1 / det;
    // The singular values are (sqrt(p) +- sqrt(q)) / 2, which stays exact near condition 1.
    const Vec p1 = one.x + two.y, p2 = one.y - two.x, q1 = one.x - two.y, q2 = one.y + two.x;
    const Vec p = mul_add(p1, p1, p2 * p2), q = mul_add(q1, q1, q2 * q2), size = p + q;
    Solved solved{mul_add(one.f, two.y, -(two.f * one.y)) * inverse,
                  mul_add(one.x, two.f, -(two.x * one.f)) * inverse,
                  mul_add(size, splat(0.5), sqrt(p * q)) * (0.5 * abs(inverse)), Mask{}};
    const Vec force = abs(one.f) + abs(two.f);
    const Mask regular = (abs(det) > mul_add(splat(limit), abs(left) + abs(right), splat(kTiny))) &
                         (size + force < kHuge) & (force > kTiny);
    if (MK_RARELY(!all(regular))) {
      // Copies, so that the hot path's values never need an address.
      const Vec rows[6] = {one.x, one.y, one.f, two.x, two.y, two.f};
      Solved mended = solved;
      mend(rows, regular, mended);
      solved = mended;
    }
    return solved;
  }

  __attribute__((noinline, cold)) void mend(const Vec (&rows)[6], Mask regular,
                                            Solved& solved) const {
    for (int i = 0; i < kLanes; ++i) {
      if (regular[i]) continue;
      const Solution solution = solve_rows({rows[0][i], rows[1][i], rows[2][i]},
                                           {rows[3][i], rows[4][i], rows[5][i]}, half_);
      solved.cd[i] = solution.cd;
      solved.cm[i] = solution.cm;
      solved.condition[i] = solution.condition;
      solved.flags[i] = solution.flags & (kNonfinite | kSingular);
    }
  }

  // The two shares in `details` are left as forces, to be divided only if they are wanted.
  MK_INLINE void screen(const RowVectors& one, const RowVectors& two, const Inputs& in, Index i,
                        Solved& solved, Vec (&details)[kDetailCount]) const {
    const Screen& limits = *options_.screen;
    const Model model = task_.model;
    Vec middle[3], mean[3] = {one.u + two.u, one.a + two.a, one.f + two.f};
    MK_UNROLL for (int c = 0; c < 3; ++c) middle[c] = load(in.before[c] + i);
    if (options_.ntime % 2) {
      MK_UNROLL for (int c = 0; c < 3; ++c) middle[c] = 0.5 * (middle[c] + load(in.after[c] + i));
    }
    if (half_ > 1 && options_.ntime % 2 == 0) {
      // Both halves hold the centre sample.
      const double half = static_cast<double>(half_), scale = 1 / (2 * half - 1);
      MK_UNROLL for (int c = 0; c < 3; ++c) mean[c] = (half * mean[c] - middle[c]) * scale;
    } else {
      MK_UNROLL for (int c = 0; c < 3; ++c) mean[c] *= 0.5;
    }
    const Vec drag = abs(solved.cd * (model.drag * signed_square(mean[kU])));
    const Vec inertia = abs(solved.cm * (model.inertia * mean[kA]));
    details[kRawCd] = solved.cd, details[kRawCm] = solved.cm;
    details[kMeanU] = mean[kU], details[kMeanA] = mean[kA], details[kMeanF] = mean[kF];
    details[kDragShare] = drag, details[kInertiaShare] = inertia;

    const Vec least_u = load(thresholds_[kU] + i), least_a = load(thresholds_[kA] + i);
    const Vec force = abs(mean[kF]), least_part = limits.share * force;
    Mask small = force <= load(thresholds_[kF] + i), open = ~small;
    Mask no_drag = (drag < least_part) | (abs(mean[kU]) < least_u);
    Mask no_inertia = (inertia < least_part) | (abs(mean[kA]) < least_a);
    if (MK_RARELY(!all(solved.flags == 0))) {
      const Mask singular = solved.flags == +kSingular, present = solved.flags != +kNonfinite;
      no_drag = (no_drag & ~singular) | (singular & (max(abs(one.u), abs(two.u)) < least_u));
      no_inertia = (no_inertia & ~singular) | (singular & (max(abs(one.a), abs(two.a)) < least_a));
      small &= present;
      open &= present;
    }
    no_drag &= open;
    no_inertia &= open;

    const Mask alone = no_drag ^ no_inertia;
    Vec term = select(no_drag, model.inertia * middle[kA], model.drag * signed_square(middle[kU]));
    Vec load_on_term = middle[kF];
    if (MK_RARELY(any(alone & (term == 0)))) {
      const auto retreat = [&](const RowVectors& row) MK_LAMBDA {
        load_on_term = select(term == 0, row.f, load_on_term);
        term = select(term == 0, select(no_drag, row.y, row.x), term);
      };
      retreat(one);
      retreat(two);
    }
    const Vec single = load_on_term / term;
    // A lane with all bits set is a NaN.
    solved.cd = (Vec)((Mask)select(alone, single, solved.cd) | small | no_drag);
    solved.cm = (Vec)((Mask)select(alone, single, solved.cm) | small | no_inertia);
    solved.flags |= (small & +kSmallForce) | (no_drag & +kInertiaOnly) | (no_inertia & +kDragOnly) |
                    (open & (solved.condition > limits.max_condition) & +kIllConditioned);
    const Mask gap = alone & ~is_finite(single + 0 * term);
    if (MK_RARELY(any(gap))) {
      solved.cd = select(gap, splat(kNan), solved.cd);
      solved.cm = select(gap, splat(kNan), solved.cm);
      solved.condition = select(gap, splat(kNan), solved.condition);
      solved.flags = (solved.flags & ~gap) | (gap & +kNonfinite);
    }
  }

  const Task& task_;
  const TwoPoint options_;
  const Index half_, shift_;
  const bool integral_;
  const Zone* zone_;
  alignas(64) double staged_[Screened ? 14 : 8][kBlock];
  alignas(64) double thresholds_[3][Screened ? kBlock + kLanes : 1];
  alignas(64) double spare_[Screened ? kOutputs : kFirstDetail][kBlock];
  Flags spare_flags_[kBlock];
};

inline void two_point(const Task& task, const TwoPoint& options, const Zone* zone) {
  if (options.screen) return Intervals<true>(task, options, zone).run();
  Intervals<false>(task, options, zone).run();
}

}  // namespace morisonkern::core::MK_ISA

// Sums and fits over segments of a series.
#pragma once

#include "../careful.hpp"
#include "access.hpp"
#include "weights.hpp"

namespace morisonkern::core::MK_ISA {

// Lanes are totalled after this many samples, which also keeps long sums accurate.
constexpr Index kStretch = 1024;

// Up to kStretch samples of a segment, with one more after them for lagged products.
class Stretch {
 public:
  struct Sample {
    Vec u, x, y, f;
    Mask present;
  };

  Stretch(const Series& series, Model model, Index start, Index stop)
      : model_(model), count_(smaller(kStretch, stop - start)), rest_(stop - start) {
    const Channel* channels[] = {&series.u, &series.a, &series.f};
    for (int c = 0; c < 3; ++c) {
      from_[c] = fetch(*channels[c], series.length, start, 1, round_up(count_) + 1, staged_[c]);
    }
  }

  // Samples past the segment's end read as zero.
  template <bool Ragged>
  MK_INLINE Sample at(Index i) const {
    Vec u = load(from_[0] + i), a = load(from_[1] + i), f = load(from_[2] + i);
    Mask present = ~Mask{};
    if constexpr (Ragged) {
      present = lane_numbers() < static_cast<double>(rest_ - i);
      u = keep(present, u), a = keep(present, a), f = keep(present, f);
    }
    return {u, model_.drag * signed_square(u), model_.inertia * a, f, present};
  }

  // Calls add(sample, next sample, sums) for every vector, and adds the lanes to `totals`.
  template <int N, class Add>
  MK_INLINE void accumulate(double* totals, const Add& add) const {
    Vec sums[N] = {};
    Index i = 0;
    for (const Index plain = smaller(count_, rest_ - kLanes); i < plain; i += kLanes) {
      add(at<false>(i), at<false>(i + 1), sums);
    }
    if (i < count_) add(at<true>(i), at<true>(i + 1), sums);
    MK_UNROLL for (int c = 0; c < N; ++c) totals[c] += sum(sums[c]);
  }

 private:
  const Model model_;
  const Index count_, rest_;
  const double* from_[3];
  double staged_[3][kStretch + 1];
};

inline void add_plain(const Stretch& stretch, double* totals) {
  using S = const Stretch::Sample&;
  stretch.accumulate<8>(totals, [](S s, S, Vec* sums) MK_LAMBDA {
    add_normal(s.x, s.y, s.x, s.y, s.f, sums);
    sums[5] = mul_add(s.f, s.f, sums[5]);
    sums[6] = mul_add(s.u, s.u, sums[6]);
    sums[7] = mul_add(s.u, s.x, sums[7]);
  });
  stretch.accumulate<7>(totals + 8, [](S s, S, Vec* sums) MK_LAMBDA {
    sums[0] = mul_add(s.u, s.y, sums[0]);
    sums[1] = mul_add(s.u, s.f, sums[1]);
    sums[2] = mul_add(s.f * s.f, s.f * s.f, sums[2]);
    sums[3] += s.u, sums[4] += s.x, sums[5] += s.y, sums[6] += s.f;
  });
}

inline void add_weighted(const Stretch& stretch, AnyPower weight, double* totals) {
  using S = const Stretch::Sample&;
  stretch.accumulate<kWeightedSums>(totals, [weight](S s, S, Vec* sums) MK_LAMBDA {
    const Vec w = keep(s.present, weight(s.f)), wx = w * s.x, wy = w * s.y;
    const Vec inverse = keep(s.f != 0, 1 / s.f);
    add_normal(wx, wy, s.x, s.y, s.f, sums);
    sums[5] = mul_add(wx, wx, sums[5]);
    sums[6] = mul_add(wx, wy, sums[6]);
    sums[7] = mul_add(wy, wy, sums[7]);
    sums[8] = mul_add(wx, inverse, sums[8]);
    sums[9] = mul_add(wy, inverse, sums[9]);
  });
}

inline void add_harmonic(const Stretch& stretch, Index offset, Index period, double* totals) {
  using S = const Stretch::Sample&;
  const double step = 6.283185307179586 / static_cast<double>(period);
  const double turn_cos = __builtin_cos(kLanes * step), turn_sin = __builtin_sin(kLanes * step);
  Vec cos{}, sin{};
  for (int i = 0; i < kLanes; ++i) {
    const double angle = step * static_cast<double>(offset + i);
    cos[i] = __builtin_cos(angle), sin[i] = __builtin_sin(angle);
  }
  stretch.accumulate<kHarmonicSums>(totals, [&](S s, S, Vec* sums) MK_LAMBDA {
    const Vec values[] = {s.u, s.x, s.y, s.f};
    MK_UNROLL for (int c = 0; c < 4; ++c) {
      sums[c] = mul_add(values[c], cos, sums[c]);
      sums[4 + c] = mul_add(values[c], sin, sums[4 + c]);
    }
    const Vec turned = cos * turn_cos - sin * turn_sin;
    sin = sin * turn_cos + cos * turn_sin;
    cos = turned;
  });
}

inline void add_residual(const Stretch& stretch, double cd, double cm, double* totals) {
  using S = const Stretch::Sample&;
  const Vec minus_cd = splat(-cd), minus_cm = splat(-cm);
  const auto residual = [&](S s) MK_LAMBDA {
    return mul_add(minus_cd, s.x, mul_add(minus_cm, s.y, s.f));
  };
  stretch.accumulate<kResidualSums>(totals, [&](S s, S next, Vec* sums) MK_LAMBDA {
    const Vec r = residual(s);
    sums[0] = mul_add(r, r, sums[0]);
    sums[1] = mul_add(r, residual(next), sums[1]);
    sums[2] = mul_add(s.x, r, sums[2]);
    sums[3] = mul_add(s.y, r, sums[3]);
  });
}

inline void segment_fit(const Task& task, Segments segments, double power, SegmentSums out) {
  const AnyPower weight(power);
  WindowMemo memo{-1, {0, 0}, {0, 0}};
  for (Index s = task.first; s < task.last; ++s) {
    const Index start = segments.bounds[2 * s], stop = segments.bounds[2 * s + 1];
    double plain[kPlainSums] = {}, weighted[kWeightedSums] = {};
    double harmonic[kHarmonicSums] = {}, residual[kResidualSums] = {};
    for (Index at = start; at < stop; at += kStretch) {
      const Stretch stretch(task.series, task.model, at, stop);
      add_plain(stretch, plain);
      if (power != 0) add_weighted(stretch, weight, weighted);
      if (out.harmonic) add_harmonic(stretch, at - start, stop - start, harmonic);
    }
    const double* n = power != 0 ? weighted : plain;
    const Solution fit = solve_window(task.series, task.model, power, start, stop,
                                      {n[0], n[1], n[2], n[3], n[4]}, memo);
    const bool solved = fit.cd == fit.cd;
    for (Index at = start; out.residual && at < stop; at += kStretch) {
      // The next segment is fetched from memory while this one, in cache, is gone over again.
      const Channel* channels[] = {&task.series.u, &task.series.a, &task.series.f};
      for (Index i = 0; i < smaller(stop - at, 256); i += 8) {
        for (const Channel* c : channels) prefetch(c->data, (stop + i) * (c->single ? 4 : 8));
      }
      add_residual(Stretch(task.series, task.model, at, stop), solved ? fit.cd : 0,
                   solved ? fit.cm : 0, residual);
    }

    const auto put = [&](double* table, const double* values, int count) {
      for (int c = 0; table && c < count; ++c) table[c * segments.count + s] = values[c];
    };
    put(out.plain, plain, kPlainSums);
    put(out.residual, residual, kResidualSums);
    put(out.weighted, weighted, kWeightedSums);
    put(out.harmonic, harmonic, kHarmonicSums);
    put(task.out.cd, &fit.cd, 1);
    put(task.out.cm, &fit.cm, 1);
    put(task.out.condition, &fit.condition, 1);
    if (task.out.flags) task.out.flags[s] = fit.flags;
  }
}

}  // namespace morisonkern::core::MK_ISA

// Least squares over every window.
#pragma once

#include "../careful.hpp"
#include "moving_sums.hpp"
#include "weights.hpp"

namespace morisonkern::core::MK_ISA {

// Turns a group of window sums into results.
class WindowSolver {
 public:
  using Sums = Vec[kLongestTile][5];

  WindowSolver(const Task& task, const Sliding& options)
      : task_(task),
        options_(options),
        first_(task.first * options.stride),
        last_((task.last - 1) * options.stride + 1),
        limit_(collinear_limit(options.window)) {}

  Index first() const { return first_; }
  Index last() const { return last_; }

  // sums[j][c][lane] belongs to the window at start + lane * tile + j, or, if the sums are not
  // tiled, at start + j * kLanes + lane.
  void solve(const Sums& sums, Index start, Index tile, bool tiled) {
    const Index count = kLanes * tile;
    const Coefficients& out = task_.out;
    const bool direct = options_.stride == 1 && start >= first_ && start + count <= last_;
    double* const targets[] = {out.cd, out.cm, out.condition};
    double* to[3];
    for (int m = 0; m < 3; ++m) to[m] = direct && targets[m] ? targets[m] + start : spare_[m];
    Flags* const flags = direct && out.flags ? out.flags + start : spare_flags_;

    const bool regular = divide(sums, tile, start);
    if (!regular) mend(sums, start, tile, tiled);
    for (int m = 0; m < 3; ++m) arrange(results_[m], tile, tiled, to[m]);
    for (Index at = 0; at < count; at += kLanes) {
      const Vec cd = load(to[0] + at);
      Mask bits = sign_bits(cd, load(to[1] + at));
      if (!regular) bits |= unsolved_bits(cd, load(to[2] + at));
      store_flags(flags + at, bits);
    }
    if (direct) return;

    const Index stride = options_.stride;
    const Index first = (larger(start, first_) + stride - 1) / stride;
    const Index kept = (smaller(start + count, last_) + stride - 1) / stride - first;
    if (kept <= 0) return;
    const Index skip = first * stride - start;
    for (int m = 0; m < 3; ++m) copy_out(spare_[m] + skip, stride, kept, targets[m], first);
    copy_out(spare_flags_ + skip, stride, kept, out.flags, first);
  }

 private:
  struct Prepared {
    Vec det, discriminant, mean, cd, cm;
  };

  MK_INLINE static Prepared prepare(const Vec (&sums)[5], double limit, Mask& regular) {
    const Vec xx = sums[0], xy = sums[1], yy = sums[2], xf = sums[3], yf = sums[4];
    const Vec diagonal = xx * yy, cross = xy * xy, det = diagonal - cross;
    const Vec mean = 0.5 * (xx + yy), half_gap = mean - yy, forcing = abs(xf) + abs(yf);
    regular &=
        (det > limit * diagonal) & (mean + forcing < kHuge) & (min(min(xx, yy), forcing) > kTiny);
    return {det, mul_add(half_gap, half_gap, cross), mean, mul_add(yy, xf, -(xy * yf)),
            mul_add(xx, yf, -(xy * xf))};
  }

  // The divider sets the pace, and is kept busier by two passes than by one. Meanwhile this asks
  // for the memory of later groups, whose pattern the hardware cannot predict.
  bool divide(const Sums& sums, Index tile, Index start) {
    const double limit = limit_;
    const Series& series = task_.series;
    const Index size = series.u.single ? 4 : 8, ahead = start + 2 * kLanes * larger(tile, 32);
    const Index entering = (ahead + options_.window) * size, leaving = ahead * size;
    const bool far_apart = options_.window > 2048;
    const void* const inputs[] = {series.u.data, series.a.data, series.f.data};
    const double* const outputs[] = {task_.out.cd, task_.out.cm, task_.out.condition};
    Mask regular = ~Mask{};
    Prepared prepared[kLongestTile];
    for (Index j = 0; j < tile; ++j) {
      Prepared now = prepare(sums[j], limit, regular);
      now.discriminant = sqrt(now.discriminant);
      prepared[j] = now;
      MK_UNROLL for (const void* data : inputs) prefetch(data, entering + j * kLanes * size);
    }
    for (Index j = 0; j < tile; ++j) {
      const Prepared now = prepared[j];
      const Vec inverse = 1 / now.det, root = sqrt(now.det);
      MK_UNROLL for (const double* data : outputs) prefetch(data, (ahead + j * kLanes) * 8);
      if (far_apart) {
        MK_UNROLL for (const void* data : inputs) prefetch(data, leaving + j * kLanes * size);
      }
      results_[0][j] = now.cd * inverse;
      results_[1][j] = now.cm * inverse;
      results_[2][j] = (now.mean + now.discriminant) * (root * inverse);
    }
    return all(regular);
  }

  __attribute__((noinline)) void mend(const Sums& sums, Index start, Index tile, bool tiled) {
    for (Index i = 0; i < kLanes * tile; ++i) {
      const Index k = start + i, j = tiled ? i % tile : i / kLanes;
      const int lane = static_cast<int>(tiled ? i / tile : i % kLanes);
      if (k < first_ || k >= last_ || k % options_.stride) continue;
      Mask regular = ~Mask{};
      prepare(sums[j], limit_, regular);
      if (regular[lane]) continue;
      const Vec(&s)[5] = sums[j];
      const Solution solution =
          solve_window(task_.series, task_.model, options_.weight_power, k, k + options_.window,
                       {s[0][lane], s[1][lane], s[2][lane], s[3][lane], s[4][lane]}, memo_);
      results_[0][j][lane] = solution.cd;
      results_[1][j][lane] = solution.cm;
      results_[2][j][lane] = solution.condition;
    }
  }

  MK_INLINE static void arrange(const Vec* from, Index tile, bool tiled, double* to) {
    if (!tiled) return copy_out(reinterpret_cast<const double*>(from), 1, kLanes * tile, to, 0);
    for (Index at = 0; at < tile; at += kLanes) {
      Vec columns[kLanes];
      MK_UNROLL for (int j = 0; j < kLanes; ++j) columns[j] = from[at + j];
      store_columns(columns, tile, to + at);
    }
  }

  const Task task_;
  const Sliding options_;
  const Index first_, last_;
  const double limit_;
  WindowMemo memo_{-1, {0, 0}, {0, 0}};
  Vec results_[3][kLongestTile];
  double spare_[3][kGroup];
  Flags spare_flags_[kGroup];
};

template <class Weight>
struct WindowSums {
  static constexpr int kInputs = 3, kSums = 5;
  Model model;
  Weight weight;
  WindowSolver* solver;

  MK_INLINE void add(const Vec (&inputs)[3], Vec (&sums)[5]) const {
    const Vec x = model.drag * signed_square(inputs[0]), y = model.inertia * inputs[1];
    const Vec w = weight(inputs[2]);
    add_normal(w * x, w * y, x, y, inputs[2], sums);
  }

  void take(const WindowSolver::Sums& sums, Index start, Index tile) const {
    solver->solve(sums, start, tile, true);
  }
};

template <class Weight>
void fit_windows(const Task& task, const Sliding& options, Weight weight) {
  WindowSolver solver(task, options);
  const WindowSums<Weight> job{task.model, weight, &solver};
  if (options.window >= kShortestTiled) {
    return MovingSums(task.series, options.window, job)
        .run(solver.first(), solver.last(), task.scratch);
  }
  WindowSolver::Sums group;
  for (Index start = solver.first(); start < solver.last(); start += kGroup) {
    short_sums(task.series, options.window, start, kGroup, job,
               [&](const Vec(&sums)[5], Index at) MK_LAMBDA {
                 MK_UNROLL for (int c = 0; c < 5; ++c) group[at / kLanes][c] = sums[c];
               });
    solver.solve(group, start, kLongestTile, false);
  }
}

inline void sliding_fit(const Task& task, const Sliding& options) {
  const double power = options.weight_power;
  if (power == 0) return fit_windows(task, options, FixedPower<0>{});
  if (power == 1) return fit_windows(task, options, FixedPower<1>{});
  if (power == 2) return fit_windows(task, options, FixedPower<2>{});
  fit_windows(task, options, AnyPower(power));
}

}  // namespace morisonkern::core::MK_ISA

// Least squares over every window.
#pragma once

#include "strided_sums.hpp"
#include "weights.hpp"
#include "window_solver.hpp"

namespace morisonkern::core::MK_ISA {

inline Index sliding_scratch(const Sliding& options) {
  return options.stride == 1 ? moving_scratch(options.window)
                             : kNormalSums * (options.window / options.stride);
}

template <class Weight>
struct WindowSums {
  static constexpr int kInputs = 3, kSums = kNormalSums;
  Model model;
  Weight weight;
  WindowSolver* solver;

  MK_INLINE void add(const Vec (&inputs)[3], Vec (&sums)[kSums]) const {
    const Vec x = model.drag * signed_square(inputs[0]), y = model.inertia * inputs[1];
    const Vec w = weight(inputs[2]);
    add_normal(w * x, w * y, x, y, inputs[2], sums);
  }

  template <class Walk>
  MK_INLINE void take(const Walk& walk, Index start, Index tile) const {
    solver->solve_tiles(walk, start, tile);
  }
};

template <class Job>
void fit_strided_windows(const Task& task, const Sliding& options, const Job& job) {
  StridedSums sums(task.series, options.window, options.stride, job, task.first, task.scratch);
  for (Index start = task.first; start < task.last; start += kGroup) {
    const Index count = smaller(kGroup, task.last - start);
    sums.advance(count);
    for (Index at = 0; at < count; at += kLanes) {
      Vec windows[kNormalSums];
      sums.get(at, windows);
      job.solver->add_row(at / kLanes, windows);
    }
    job.solver->solve_rows(start, round_up(count) / kLanes);
  }
}

template <class Job>
void fit_short_windows(const Task& task, Index window, const Job& job) {
  for (Index start = task.first; start < task.last; start += kGroup) {
    short_sums(task.series, window, start, kGroup, job,
               [&](const Vec(&sums)[kNormalSums], Index at)
                   MK_LAMBDA { job.solver->add_row(at / kLanes, sums); });
    job.solver->solve_rows(start, kLongestTile);
  }
}

template <class Weight>
void fit_windows(const Task& task, const Sliding& options, Weight weight) {
  WindowSolver solver(task, options);
  const WindowSums<Weight> job{task.model, weight, &solver};
  if (options.stride > 1) return fit_strided_windows(task, options, job);
  if (options.window < kShortestTiled) return fit_short_windows(task, options.window, job);
  MovingSums(task.series, options.window, job).run(task.first, task.last, task.scratch);
}

inline void sliding_fit(const Task& task, const Sliding& options) {
  const double power = options.weight_power;
  if (power == 0) return fit_windows(task, options, FixedPower<0>{});
  if (power == 1) return fit_windows(task, options, FixedPower<1>{});
  if (power == 2) return fit_windows(task, options, FixedPower<2>{});
  fit_windows(task, options, AnyPower(power));
}

}  // namespace morisonkern::core::MK_ISA

// Scalar solves for what the vector code declines: gaps, singular systems, extreme magnitudes.
#pragma once

#include "tasks.hpp"

namespace morisonkern::core {

constexpr double kEpsilon = 0x1p-52;
// Between these, products of two squares neither overflow nor lose digits.
constexpr double kTiny = 1e-140;
constexpr double kHuge = 1e140;

struct Row {
  double x, y, f;
};

// `summed` is the number of samples behind each row, which sets its rounding error.
Solution solve_rows(Row first, Row second, Index summed);

struct Normal {
  double xx, xy, yy, xf, yf;
};

// What earlier windows showed, so that a long gap or calm is scanned once.
struct WindowMemo {
  Index gap;
  Index zero_start[2], zero_stop[2];
};

// Under this squared sine of the angle between the columns, the sums cannot be solved as they are.
double collinear_limit(Index samples);

// Least squares over [start, stop), from its sums where they suffice and else from its samples.
Solution solve_window(const Series&, Model, double weight_power, Index start, Index stop,
                      const Normal&, WindowMemo&);

Flags sign_flags(double cd, double cm);

}  // namespace morisonkern::core

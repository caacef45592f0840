// A simulated record, and fits to it in long double that share no code with the library.
#pragma once

#include <cfloat>
#include <cmath>
#include <cstddef>
#include <morisonkern/morisonkern.hpp>
#include <vector>

#include "check.h"

namespace mk = morisonkern;

inline const mk::Member kMember = mk::cylinder(1025, 0.5, 2);

struct Sea {
  std::vector<double> u, a, f;

  explicit Sea(int length) {
    for (int i = 0; i < length; ++i) {
      const double t = 0.05 * i;
      u.push_back(std::sin(0.7 * t + 0.3) + 0.4 * std::sin(1.9 * t + 1));
      a.push_back(0.7 * std::cos(0.7 * t + 0.3) + 0.76 * std::cos(1.9 * t + 1));
      f.push_back(static_cast<double>(1.1L * x(i) + 1.8L * y(i)) + 30 * std::sin(1e3 * t * t));
    }
  }

  long double x(int i) const {
    return 0.5L * kMember.density * kMember.area * u[i] * std::abs(u[i]);
  }
  long double y(int i) const { return 1.0L * kMember.density * kMember.volume * a[i]; }

  // Least squares over every `step`th sample from `first` to `last`.
  mk::Result fit(int first, int last, int step, double power) const {
    long double xx = 0, xy = 0, yy = 0, xf = 0, yf = 0;
    for (int i = first; i <= last; i += step) {
      const long double w = std::pow(std::abs(f[i]), 2 * power), p = x(i), q = y(i);
      xx += w * p * p, xy += w * p * q, yy += w * q * q, xf += w * p * f[i], yf += w * q * f[i];
    }
    const long double det = xx * yy - xy * xy, half = (xx + yy) / 2;
    const long double condition = (half + std::sqrt(std::abs(half * half - det))) / std::sqrt(det);
    return {static_cast<double>((yy * xf - xy * yf) / det),
            static_cast<double>((xx * yf - xy * xf) / det), static_cast<double>(condition), 0};
  }
};

inline mk::Result result_at(const mk::Coefficients& all, std::size_t k) {
  return {all.cd[k], all.cm[k], all.condition[k], all.flags[k]};
}

// Equal to within rounding times the conditioning of the normal equations.
inline bool agree(mk::Result found, mk::Result expected) {
  const double slack = 200 * DBL_EPSILON * expected.condition * expected.condition;
  const int signs = (found.cd < 0 ? MK_NEGATIVE_CD : 0) | (found.cm < 0 ? MK_NEGATIVE_CM : 0);
  return std::hypot(found.cd - expected.cd, found.cm - expected.cm) <=
             slack * std::hypot(expected.cd, expected.cm) &&
         std::abs(found.condition - expected.condition) <= (slack + 1e-7) * expected.condition &&
         found.flags == signs;
}

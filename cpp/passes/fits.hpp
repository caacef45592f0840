// What follows from the sums of each segment: coefficients, their errors and their statistics.
#pragma once

#include <algorithm>
#include <vector>

#include "columns.hpp"
#include "core.hpp"

namespace morisonkern::passes {

inline py::tuple linear(py::handle terms, py::handle tolerances) {
  const NamedSums term(terms);
  const Index count = term.count();
  const double *a11 = term("a11"), *a12 = term("a12"), *a21 = term("a21"), *a22 = term("a22"),
               *b1 = term("b1"), *b2 = term("b2");
  const Column tolerance(tolerances, count);
  Floats first(count), second(count);
  FlagBits flags(count);
  for (Index i = 0; i < count; ++i) {
    const double left = a11[i] * a22[i], right = a12[i] * a21[i];
    const bool is_regular =
        std::abs(left - right) > tolerance[i] * (std::abs(left) + std::abs(right));
    const double determinant = is_regular ? left - right : kNaN;
    first.mutable_data()[i] = (a22[i] * b1[i] - a12[i] * b2[i]) / determinant;
    second.mutable_data()[i] = (a11[i] * b2[i] - a21[i] * b1[i]) / determinant;
    flags.mutable_data()[i] = is_regular ? 0 : core::kSingular;
  }
  return py::make_tuple(first, second, flags);
}

inline Floats residual_squares(py::handle new_cd, py::handle new_cm, py::handle sums) {
  const NamedSums sum(sums);
  const Index count = sum.count();
  const Column cd(new_cd, count), cm(new_cm, count);
  const double *old_cd = sum("cd"), *old_cm = sum("cm"), *xx = sum("xx"), *xy = sum("xy"),
               *yy = sum("yy"), *xr = sum("xr"), *yr = sum("yr"), *rr = sum("rr");
  Floats squares(count);
  for (Index i = 0; i < count; ++i) {
    const double dx = or_zero(cd[i]) - or_zero(old_cd[i]), dy = or_zero(cm[i]) - or_zero(old_cm[i]);
    const double change = dx * (dx * xx[i] + 2 * (dy * xy[i] - xr[i]));
    squares.mutable_data()[i] = at_least(rr[i] + change + dy * (dy * yy[i] - 2 * yr[i]), 0);
  }
  return squares;
}

inline py::tuple fit_statistics(const py::tuple& coefficients, const py::tuple& errors,
                                const FlagBits& given_flags, py::handle residuals, py::handle sums,
                                double drag) {
  constexpr double kLeastSpread = 1e-12;
  const NamedSums sum(sums);
  const Index count = sum.count();
  require(given_flags.size() == count, "each segment needs its flags");
  const Column cd(coefficients[0], count), cm(coefficients[1], count), cd_error(errors[0], count),
      cm_error(errors[1], count), squares(residuals, count);
  const double *n = sum("n"), *f = sum("f"), *ff = sum("ff"), *xx = sum("xx"), *yy = sum("yy"),
               *uu = sum("uu"), *cross_f = sum.has("cross_f") ? sum("cross_f") : nullptr;
  Floats statistics = table(6, count);
  FlagBits flags(count);
  for (Index i = 0; i < count; ++i) {
    const double left = std::isnan(cd[i]) && std::isnan(cm[i]) ? kNaN : squares[i];
    const double cross = cross_f ? cross_f[i] : 0;
    const double spread = ff[i] - (f[i] * f[i] + cross * cross) / n[i];
    double* out = statistics.mutable_data() + i;
    out[0] = std::isnan(cd[i]) ? kNaN : cd_error[i];
    out[count] = std::isnan(cm[i]) ? kNaN : cm_error[i];
    out[2 * count] = std::sqrt(xx[i] / yy[i]);
    out[3 * count] = std::sqrt(ff[i] * n[i]) / (drag * uu[i]);
    out[4 * count] = spread > kLeastSpread * ff[i] ? 1 - left / spread : kNaN;
    out[5 * count] = std::sqrt(left / n[i]);
    flags.mutable_data()[i] = static_cast<std::uint16_t>(
        (given_flags.data()[i] & ~(core::kNegativeCd | core::kNegativeCm)) |
        (cd[i] < 0 ? core::kNegativeCd : 0) | (cm[i] < 0 ? core::kNegativeCm : 0));
  }
  return py::make_tuple(statistics, flags);
}

inline py::tuple wave_errors(py::handle terms, py::handle sums, py::handle residuals,
                             const Ints& single, Index forces, bool is_correlated) {
  const NamedSums term(terms), sum(sums);
  const Index count = sum.count();
  require(term.count() == count, "each segment needs its terms");
  const double *a11 = term("a11"), *a12 = term("a12"), *a21 = term("a21"), *a22 = term("a22"),
               *z11 = term("z11"), *z12 = term("z12"), *z22 = term("z22");
  const double *n = sum("n"), *rr = sum("rr"), *with_next = sum("rR"), *xx = sum("xx"),
               *yy = sum("yy");
  const Column squares(residuals, count);
  Floats cd_error(count), cm_error(count);
  for (Index i = 0; i < count; ++i) {
    const double memory = rr[i] > 0 ? at_least(with_next[i] / rr[i], 0) : 0;
    const double inflation = at_most((1 + memory) / (1 - memory), at_least(n[i] / 4, 1));
    const double rows = n[i] * static_cast<double>(forces);
    const double noise =
        squares[i] / (rows > 2 ? rows - 2 * inflation : kNaN) * (is_correlated ? inflation : 1);
    const double inverse = 1 / (a11[i] * a22[i] - a12[i] * a21[i]);
    const auto form = [&](double p, double q) {
      return at_least(p * p * z11[i] - 2 * p * q * z12[i] + q * q * z22[i], 0);
    };
    const bool is_single = std::binary_search(single.data(), single.data() + single.size(), i);
    cd_error.mutable_data()[i] =
        std::sqrt(noise * (is_single ? 1 / xx[i] : form(a22[i] * inverse, a12[i] * inverse)));
    cm_error.mutable_data()[i] =
        std::sqrt(noise * (is_single ? 1 / yy[i] : form(a21[i] * inverse, a11[i] * inverse)));
  }
  return py::make_tuple(cd_error, cm_error);
}

inline Ints lopsided(py::handle sums, double ratio) {
  const NamedSums sum(sums);
  const Index count = sum.count();
  const double *xx = sum("xx"), *yy = sum("yy"), *ff = sum("ff");
  std::vector<Index> found;
  for (Index i = 0; i < count; ++i) {
    const bool is_lopsided = xx[i] > ratio * yy[i] || yy[i] > ratio * xx[i];
    if (is_lopsided && std::isfinite(xx[i] + yy[i] + ff[i])) found.push_back(i);
  }
  return indices(found);
}

inline Floats condition_number(py::handle drag, py::handle both, py::handle inertia) {
  const Index count = count_of(drag);
  const Column xx(drag, count), xy(both, count), yy(inertia, count);
  Floats conditions(count);
  for (Index i = 0; i < count; ++i) {
    const double largest = (xx[i] + yy[i]) / 2 + std::hypot((xx[i] - yy[i]) / 2, xy[i]);
    const double condition = largest / std::sqrt(at_least(xx[i] * yy[i] - xy[i] * xy[i], 0));
    conditions.mutable_data()[i] = std::fmin(condition, kInf);
  }
  return conditions;
}

inline py::tuple typical_wave(py::handle periods, py::handle speeds, py::handle force_squares) {
  const Index count = count_of(periods);
  const Column period(periods, count), speed(speeds, count), squares(force_squares, count);
  double total = 0, period_total = 0, speed_total = 0;
  for (Index i = 0; i < count; ++i) {
    const double weight = squares[i] / period[i];
    if (!std::isfinite(speed[i] + weight)) continue;
    total += weight, period_total += weight * period[i], speed_total += weight * speed[i];
  }
  return py::make_tuple(period_total / total, speed_total / total);
}

}  // namespace morisonkern::passes

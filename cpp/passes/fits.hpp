// What follows from the sums of each segment: coefficients, their errors and their statistics.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"
#include "core.hpp"

namespace morisonkern::passes {

// A value for each segment, or one that stands for them all.
class Column {
 public:
  Column(py::handle values, Index count) : array_(values.cast<Floats>()), data_(array_.data()) {
    require(array_.size() == count || array_.size() == 1, "a column has the wrong length");
    step_ = array_.size() == count;
  }
  double operator[](Index i) const { return data_[i * step_]; }

 private:
  Floats array_;
  const double* data_;
  Index step_;
};

inline Index count_of(py::handle values) { return static_cast<Index>(py::len(values)); }
inline double or_zero(double value) { return std::isnan(value) ? 0 : value; }

inline py::tuple linear(const py::tuple& equations, py::handle tolerances) {
  const Index count = count_of(equations[0]);
  const auto term = [&](std::size_t i) { return Column(equations[i], count); };
  const Column a11 = term(0), a12 = term(1), a21 = term(2), a22 = term(3), b1 = term(4),
               b2 = term(5), tolerance(tolerances, count);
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

inline Floats residual_squares(py::handle new_cd, py::handle new_cm, py::handle own_cd,
                               py::handle own_cm, const py::dict& sums) {
  const Index count = count_of(own_cd);
  const auto sum = [&](const char* name) { return Column(sums[name], count); };
  const Column cd(new_cd, count), cm(new_cm, count), old_cd(own_cd, count), old_cm(own_cm, count);
  const Column xx = sum("xx"), xy = sum("xy"), yy = sum("yy"), xr = sum("xr"), yr = sum("yr"),
               rr = sum("rr");
  Floats squares(count);
  for (Index i = 0; i < count; ++i) {
    const double dx = or_zero(cd[i]) - or_zero(old_cd[i]), dy = or_zero(cm[i]) - or_zero(old_cm[i]);
    const double change = dx * (dx * xx[i] + 2 * (dy * xy[i] - xr[i]));
    squares.mutable_data()[i] = at_least(rr[i] + change + dy * (dy * yy[i] - 2 * yr[i]), 0);
  }
  return squares;
}

inline py::tuple fit_statistics(const py::tuple& coefficients, const py::tuple& errors,
                                const FlagBits& given_flags, py::handle residuals,
                                const py::dict& sums, double drag) {
  constexpr double kLeastSpread = 1e-12;
  const Index count = given_flags.size();
  const auto sum = [&](const char* name) { return Column(sums[name], count); };
  const Column cd(coefficients[0], count), cm(coefficients[1], count), cd_error(errors[0], count),
      cm_error(errors[1], count), squares(residuals, count),
      cross_f(sums.attr("get")("cross_f", 0.0), count);
  const Column n = sum("n"), f = sum("f"), ff = sum("ff"), xx = sum("xx"), yy = sum("yy"),
               uu = sum("uu");
  Floats statistics = table(6, count);
  FlagBits flags(count);
  for (Index i = 0; i < count; ++i) {
    const double left = std::isnan(cd[i]) && std::isnan(cm[i]) ? kNaN : squares[i];
    const double spread = ff[i] - (f[i] * f[i] + cross_f[i] * cross_f[i]) / n[i];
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

inline py::tuple wave_errors(const py::dict& terms, const py::dict& sums, py::handle residuals,
                             const Ints& single, Index forces, bool is_correlated) {
  const Index count = count_of(residuals);
  const auto term = [&](const char* name) { return Column(terms[name], count); };
  const auto sum = [&](const char* name) { return Column(sums[name], count); };
  const Column a11 = term("a11"), a12 = term("a12"), a21 = term("a21"), a22 = term("a22"),
               z11 = term("z11"), z12 = term("z12"), z22 = term("z22");
  const Column squares(residuals, count), n = sum("n"), rr = sum("rr"), with_next = sum("rR"),
                                          xx = sum("xx"), yy = sum("yy");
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

inline Ints lopsided(py::handle drag, py::handle inertia, py::handle force, double ratio) {
  const Index count = count_of(drag);
  const Column xx(drag, count), yy(inertia, count), ff(force, count);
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

inline Floats influences(py::handle drag, py::handle inertia) {
  const Index count = count_of(drag);
  const Column xx(drag, count), yy(inertia, count);
  double xx_total = 0, yy_total = 0, total = 0;
  for (Index i = 0; i < count; ++i) xx_total += xx[i], yy_total += yy[i];
  Floats shares(count);
  double* share = shares.mutable_data();
  for (Index i = 0; i < count; ++i) {
    total += share[i] = or_zero(xx[i] / xx_total) + or_zero(yy[i] / yy_total);
  }
  for (Index i = 0; i < count; ++i) share[i] /= total;
  return shares;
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

inline Floats left_out_totals(const Floats& terms, const Ints& groups) {
  require(terms.ndim() == 2 && terms.shape(1) == groups.size(), "each segment needs a group");
  const Index length = groups.size();
  const Index* group = groups.data();
  std::vector<Index> starts;
  for (Index i = 0; i < length; ++i) {
    if (i == 0 || group[i] != group[i - 1]) starts.push_back(i);
  }
  const std::size_t count = starts.size();
  starts.push_back(length);
  Floats totals = table(terms.shape(0), static_cast<Index>(count) + 1);
  std::vector<double> own(count);
  for (Index term = 0; term < terms.shape(0); ++term) {
    const double* values = terms.data() + term * length;
    double* out = totals.mutable_data() + static_cast<std::size_t>(term) * (count + 1);
    // Those before a group and those after it are added, since a subtraction could cancel.
    double before = 0, after = 0;
    for (std::size_t g = 0; g < count; ++g) {
      own[g] = 0;
      for (Index i = starts[g]; i < starts[g + 1]; ++i) own[g] += values[i];
      out[g + 1] = before, before += own[g];
    }
    for (std::size_t g = count; g-- > 0;) out[g + 1] += after, after += own[g];
    out[0] = before;
  }
  return totals;
}

}  // namespace morisonkern::passes

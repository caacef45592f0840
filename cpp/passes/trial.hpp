// The trial fits that tell flow from the meter's noise.
#pragma once

#include <algorithm>
#include <array>

#include "arrays.hpp"

namespace morisonkern::passes {

// The force, and the two terms as functions of the row. Each is taken less its entry in `means`.
template <class Drag, class Inertia>
struct Terms {
  Drag x;
  Inertia y;
  const double* f;
  Index count;
  std::array<double, 3> means{};
};

template <class Drag, class Inertia>
Terms(Drag, Inertia, const double*, Index) -> Terms<Drag, Inertia>;

template <class T>
MK_WIDE void take_means(T& terms) {
  double x = 0, y = 0, f = 0;
#pragma omp simd reduction(+ : x, y, f)
  for (Index i = 0; i < terms.count; ++i) x += terms.x(i), y += terms.y(i), f += terms.f[i];
  const auto count = static_cast<double>(terms.count);
  terms.means = {x / count, y / count, f / count};
}

template <class T>
MK_WIDE void solve(const T terms, Index blocks, double* coefficients, double* block_squares) {
  const double x_mean = terms.means[0], y_mean = terms.means[1], f_mean = terms.means[2];
  double xx = 0, xy = 0, yy = 0, xf = 0, yf = 0;
#pragma omp simd reduction(+ : xx, xy, yy, xf, yf)
  for (Index i = 0; i < terms.count; ++i) {
    const double x = terms.x(i) - x_mean, y = terms.y(i) - y_mean, f = terms.f[i] - f_mean;
    xx += x * x, xy += x * y, yy += y * y, xf += x * f, yf += y * f;
  }
  const double determinant = xx * yy - xy * xy;
  const double cd = (yy * xf - xy * yf) / determinant, cm = (xx * yf - xy * xf) / determinant;
  coefficients[0] = cd, coefficients[1] = cm;
  for (Index block = 0; block < blocks; ++block) {
    const Index start = block * terms.count / blocks, stop = (block + 1) * terms.count / blocks;
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (Index i = start; i < stop; ++i) {
      const double fitted = cd * (terms.x(i) - x_mean) + cm * (terms.y(i) - y_mean);
      squares += (terms.f[i] - f_mean - fitted) * (terms.f[i] - f_mean - fitted);
    }
    block_squares[block] = squares;
  }
}

template <class T>
py::tuple fit_of(const T& terms, Index blocks) {
  Floats coefficients(2), block_squares(blocks);
  solve(terms, blocks, coefficients.mutable_data(), block_squares.mutable_data());
  double squares = 0;
  for (Index block = 0; block < blocks; ++block) squares += block_squares.data()[block];
  return py::make_tuple(coefficients, squares, block_squares);
}

// Calls `use` with the terms of a flow, whose means have been found.
template <class Use>
auto with_terms(const Floats& velocity, const py::object& across, const Floats& acceleration,
                const Floats& force, double drag, double inertia, Use use) {
  const Index count = velocity.size();
  const Floats sideways = across.is_none() ? velocity : Floats(py::handle(across));
  require(sideways.size() == count && acceleration.size() == count && force.size() == count,
          "the signals must have the same length");
  const double *u = velocity.data(), *v = sideways.data(), *a = acceleration.data();
  const auto with_drag = [&](auto x) {
    Terms terms{x, [=](Index i) { return inertia * a[i]; }, force.data(), count};
    take_means(terms);
    return use(terms);
  };
  if (across.is_none()) return with_drag([=](Index i) { return drag * u[i] * std::abs(u[i]); });
  return with_drag([=](Index i) { return drag * u[i] * std::sqrt(u[i] * u[i] + v[i] * v[i]); });
}

inline Floats centred_terms(const Floats& u, const py::object& across, const Floats& a,
                            const Floats& force, double drag, double inertia) {
  return with_terms(u, across, a, force, drag, inertia, [](const auto& terms) {
    Floats rows = table(3, terms.count);
    double *x = rows.mutable_data(), *y = x + terms.count, *f = y + terms.count;
    for (Index i = 0; i < terms.count; ++i) {
      x[i] = terms.x(i) - terms.means[0], y[i] = terms.y(i) - terms.means[1];
      f[i] = terms.f[i] - terms.means[2];
    }
    return rows;
  });
}

inline py::tuple centred_fit(const Floats& u, const py::object& across, const Floats& a,
                             const Floats& force, double drag, double inertia, Index blocks) {
  const auto fit = [=](const auto& terms) { return fit_of(terms, blocks); };
  return with_terms(u, across, a, force, drag, inertia, fit);
}

inline py::tuple two_term_fit(const Floats& rows, Index blocks) {
  require(rows.ndim() == 2 && rows.shape(0) == 3, "there must be two terms and a force");
  const Index count = rows.shape(1);
  const double *x = rows.data(), *y = x + count;
  return fit_of(
      Terms{[=](Index i) { return x[i]; }, [=](Index i) { return y[i]; }, y + count, count},
      blocks);
}

inline Floats at_rows(const Floats& signals, const Ints& rows, Index step, const Floats& offsets) {
  require(signals.ndim() == 2 && offsets.size() == signals.shape(0), "each signal needs an offset");
  const Index count = rows.size(), length = signals.shape(1);
  const Index* at = rows.data();
  require(count == 0 || (at[0] >= 0 && at[count - 1] * step < length), "a row lies outside");
  const bool is_one_run = count && step == 1 && at[count - 1] - at[0] == count - 1;
  Floats found = table(signals.shape(0), count);
  for (Index signal = 0; signal < signals.shape(0); ++signal) {
    const double *from = signals.data() + signal * length, offset = offsets.data()[signal];
    double* to = found.mutable_data() + signal * count;
    if (is_one_run) {
      std::transform(from + at[0], from + at[0] + count, to, [=](double x) { return x + offset; });
    } else {
      for (Index i = 0; i < count; ++i) to[i] = from[at[i] * step] + offset;
    }
  }
  return found;
}

}  // namespace morisonkern::passes

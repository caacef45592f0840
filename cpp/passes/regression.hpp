// Small least-squares problems: the trial fits for the meter's noise, and the timing's regression.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "arrays.hpp"

namespace morisonkern::passes {

MK_WIDE inline double dot(const double* first, const double* second, Index count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index i = 0; i < count; ++i) total += first[i] * second[i];
  return total;
}

MK_WIDE inline void centre(double* values, Index count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index i = 0; i < count; ++i) total += values[i];
  const double mean = total / static_cast<double>(count);
  for (Index i = 0; i < count; ++i) values[i] -= mean;
}

MK_WIDE inline void fill_terms(const double* u, const double* across, const double* a, double drag,
                               double inertia, double* __restrict x, double* __restrict y,
                               Index count) {
  if (across) {
    for (Index i = 0; i < count; ++i) x[i] = drag * u[i] * std::hypot(u[i], across[i]);
  } else {
    for (Index i = 0; i < count; ++i) x[i] = drag * u[i] * std::abs(u[i]);
  }
  for (Index i = 0; i < count; ++i) y[i] = inertia * a[i];
}

inline Floats centred_terms(const Floats& u, const py::object& across, const Floats& a,
                            const Floats& force, double drag, double inertia) {
  const Index count = u.size();
  const Floats sideways = across.is_none() ? u : across.cast<Floats>();
  require(sideways.size() == count && a.size() == count && force.size() == count,
          "the signals must have the same length");
  Floats rows = table(3, count);
  double *x = rows.mutable_data(), *y = x + count, *f = y + count;
  fill_terms(u.data(), across.is_none() ? nullptr : sideways.data(), a.data(), drag, inertia, x, y,
             count);
  std::copy(force.data(), force.data() + count, f);
  for (double* row : {x, y, f}) centre(row, count);
  return rows;
}

inline Floats at_rows(const Floats& signals, const Ints& rows, Index step, const Floats& offsets) {
  require(signals.ndim() == 2 && offsets.size() == signals.shape(0), "each signal needs an offset");
  const Index count = rows.size(), length = signals.shape(1);
  const Index* at = rows.data();
  Floats found = table(signals.shape(0), count);
  for (Index signal = 0; signal < signals.shape(0); ++signal) {
    const double *from = signals.data() + signal * length, offset = offsets.data()[signal];
    double* to = found.mutable_data() + signal * count;
    for (Index i = 0; i < count; ++i) {
      require(0 <= at[i] * step && at[i] * step < length, "a row lies outside the signal");
      to[i] = from[at[i] * step] + offset;
    }
  }
  return found;
}

MK_WIDE inline std::array<double, 5> normal_sums(const double* x, const double* y, const double* f,
                                                 Index count) {
  double xx = 0, xy = 0, yy = 0, xf = 0, yf = 0;
#pragma omp simd reduction(+ : xx, xy, yy, xf, yf)
  for (Index i = 0; i < count; ++i) {
    xx += x[i] * x[i], xy += x[i] * y[i], yy += y[i] * y[i], xf += x[i] * f[i], yf += y[i] * f[i];
  }
  return {xx, xy, yy, xf, yf};
}

inline py::tuple two_term_fit(const Floats& rows) {
  require(rows.ndim() == 2 && rows.shape(0) == 3, "there must be two terms and a force");
  const Index count = rows.shape(1);
  const double *x = rows.data(), *y = x + count, *f = y + count;
  const auto [xx, xy, yy, xf, yf] = normal_sums(x, y, f, count);
  const double determinant = xx * yy - xy * xy;
  const double cd = (yy * xf - xy * yf) / determinant, cm = (xx * yf - xy * xf) / determinant;
  Floats coefficients(2), residual(count);
  coefficients.mutable_at(0) = cd, coefficients.mutable_at(1) = cm;
  double* left = residual.mutable_data();
  for (Index i = 0; i < count; ++i) left[i] = f[i] - (cd * x[i] + cm * y[i]);
  return py::make_tuple(coefficients, residual, dot(left, left, count));
}

inline Floats timing_rows(const Floats& flow, const Ints& instants, double drag, double inertia,
                          double cd, double cm, double delay) {
  require(flow.ndim() == 2 && flow.shape(0) == 3, "the flow must be rows of u, a and f");
  const Index length = flow.shape(1), count = instants.size();
  const double *u = flow.data(), *a = u + length, *f = a + length;
  const auto x = [&](Index i) { return drag * u[i] * std::abs(u[i]); };
  const auto fitted = [&](Index i) { return cd * x(i) + cm * (inertia * a[i]); };
  Floats rows = table(5, count);
  double* out = rows.mutable_data();
  const Index* at = instants.data();
  for (Index row = 0; row < count; ++row) {
    const Index i = at[row];
    require(0 < i && i + 1 < length, "an instant lacks a neighbour");
    out[row] = x(i), out[count + row] = inertia * a[i], out[2 * count + row] = 1;
    out[3 * count + row] = (fitted(i - 1) - fitted(i + 1)) * (delay / 2);
    out[4 * count + row] = f[i];
  }
  return rows;
}

inline Floats left_out_products(const Floats& rows, Index groups) {
  require(rows.ndim() == 2 && groups > 0, "there must be rows, and groups to leave out");
  const Index size = rows.shape(0), length = rows.shape(1), cells = size * size;
  Floats products({groups + 1, size, size});
  double* all = products.mutable_data();
  std::fill(all, all + cells, 0.0);
  for (Index group = 0; group < groups; ++group) {
    const Index start = length * group / groups, count = length * (group + 1) / groups - start;
    const double* part = rows.data() + start;
    double* own = all + (group + 1) * cells;
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) {
        own[i * size + j] = own[j * size + i] = dot(part + i * length, part + j * length, count);
      }
    }
    for (Index cell = 0; cell < cells; ++cell) all[cell] += own[cell];
  }
  for (Index cell = cells; cell < (groups + 1) * cells; ++cell) {
    all[cell] = all[cell % cells] - all[cell];
  }
  return products;
}

// Gauss-Jordan elimination of `size` equations, whose loads are their last column. Normal equations
// need no pivoting. It gives the determinant.
inline double eliminate(double* equations, Index size) {
  const Index width = size + 1;
  double determinant = 1;
  for (Index i = 0; i < size; ++i) {
    double* own = equations + i * width;
    const double pivot = own[i];
    if (!(pivot > 0)) return 0;
    determinant *= pivot;
    for (Index j = i; j < width; ++j) own[j] /= pivot;
    for (double* other = equations; other < equations + size * width; other += width) {
      const double factor = other == own ? 0 : other[i];
      for (Index j = i; j < width; ++j) other[j] -= factor * own[j];
    }
  }
  return determinant;
}

inline py::object solve_each(const Floats& equations, const Floats& scales, double least) {
  require(equations.ndim() == 3 && equations.shape(2) == equations.shape(1) + 1,
          "each set of equations must be square, but for its loads");
  const Index sets = equations.shape(0), size = equations.shape(1), width = size + 1;
  require(scales.size() == size || scales.size() == sets * size, "each term needs a scale");
  Floats solutions = table(sets, size);
  std::vector<double> work(static_cast<std::size_t>(size * width));
  double* scaled = work.data();
  for (Index set = 0; set < sets; ++set) {
    const double* given = equations.data() + set * size * width;
    const double* scale = scales.data() + set * size % scales.size();
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < width; ++j) {
        scaled[i * width + j] = given[i * width + j] / scale[i] / (j < size ? scale[j] : 1);
      }
    }
    if (!(eliminate(scaled, size) > least)) return py::none();
    for (Index i = 0; i < size; ++i) {
      solutions.mutable_data()[set * size + i] = scaled[i * width + size] / scale[i];
    }
  }
  return std::move(solutions);
}

inline Floats replica_variance(const Floats& estimates) {
  require(estimates.ndim() == 2, "the estimates must be rows");
  const auto value = estimates.unchecked<2>();
  const auto replicas = static_cast<double>(value.shape(0) - 1);
  Floats variances(value.shape(1));
  for (Index column = 0; column < value.shape(1); ++column) {
    double total = 0, squares = 0;
    for (Index row = 1; row < value.shape(0); ++row) total += value(row, column);
    for (Index row = 1; row < value.shape(0); ++row) {
      const double deviation = value(row, column) - total / replicas;
      squares += deviation * deviation;
    }
    variances.mutable_data()[column] = squares / replicas;
  }
  return variances;
}

}  // namespace morisonkern::passes

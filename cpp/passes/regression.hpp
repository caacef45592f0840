// Least squares on a few terms, solved again without each stretch in turn.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"

namespace morisonkern::passes {

MK_WIDE inline double dot(const double* first, const double* second, Index count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index i = 0; i < count; ++i) total += first[i] * second[i];
  return total;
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

// Solves a fit again without each stretch in turn.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"

namespace morisonkern::passes {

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

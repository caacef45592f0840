// Least squares on a few rows, from their cross-products by block.
#pragma once

#include <vector>

#include "common.hpp"

namespace morisonkern::passes {

// Gauss-Jordan elimination of the table's equations, in place. Normal equations need no pivoting.
inline void solve_table(double* table, Index size, double ridge, double* solution) {
  const Index terms = size - 1;
  for (Index i = 0; i < terms; ++i) {
    double& diagonal = table[i * size + i];
    diagonal = diagonal == 0 ? 1 : diagonal * (1 + ridge);
  }
  for (Index i = 0; i < terms; ++i) {
    double* own = table + i * size;
    const double pivot = own[i];
    for (Index j = i; j < size; ++j) own[j] /= pivot;
    for (double* other = table; other < table + terms * size; other += size) {
      const double factor = other == own ? 0 : other[i];
      for (Index j = i; j < size; ++j) other[j] -= factor * own[j];
    }
  }
  for (Index i = 0; i < terms; ++i) solution[i] = table[i * size + terms];
}

inline double fit_rows(const std::vector<Values>& rows, bool about_means, double ridge,
                       Output solutions, Output residuals, Output squares) {
  const Index length = residuals.size, size = static_cast<Index>(rows.size()), cells = size * size;
  const Index blocks = squares.size, replicas = solutions.size / (size - 1);
  const auto starts = starts_of(rows);
  double *solution = solutions.data, *residual = residuals.data;
  const auto edge = [=](Index block) { return length * block / blocks; };
  std::vector<double> room(static_cast<std::size_t>((blocks + 1) * cells + 2 * size));
  double *means = room.data(), *weights = means + size, *all = weights + size;
  for (Index i = 0; about_means && length && i < size; ++i) {
    const double* row = starts.data()[i];
    means[i] = row[0] + kernels().row_sums(row, length, row[0]).total / static_cast<double>(length);
  }

  for (Index block = 0; block < blocks; ++block) {
    double* own = all + (block + 1) * cells;
    kernels().add_products(starts.data(), means, size, edge(block), edge(block + 1), own);
    for (Index cell = 0; cell < cells; ++cell) all[cell] += own[cell];
  }
  const double target_squares = all[cells - 1];
  for (Index cell = cells; cell < replicas * cells; ++cell) {
    all[cell] = all[cell % cells] - all[cell];
  }
  for (Index replica = 0; replica < replicas; ++replica) {
    solve_table(all + replica * cells, size, ridge, solution + replica * (size - 1));
  }

  double constant = 0;
  for (Index i = 0; i < size; ++i) {
    weights[i] = i + 1 < size ? -solution[i] : 1;
    constant -= weights[i] * means[i];
  }
  kernels().mix({starts.data(), weights, constant, size, 0}, 0, length, residual);
  for (Index block = 0; block < blocks; ++block) {
    const double* own = residual + edge(block);
    squares[block] =
        kernels().dot(own, own, edge(block + 1) - edge(block)) / static_cast<double>(length);
  }
  return target_squares / static_cast<double>(length);
}

}  // namespace morisonkern::passes

// Least squares on a few rows, from their cross-products by block.
#pragma once

#include <vector>

#include "common.hpp"

namespace morisonkern::passes {

MK_WIDE inline double dot(const double* first, const double* second, Index count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index i = 0; i < count; ++i) total += first[i] * second[i];
  return total;
}

// The sums of one row times each of four others. Four sums at once keep the adders busy.
MK_WIDE inline void four_dots(const double* own, const double* const* others, Index count,
                              double* totals) {
  const double *p = others[0], *q = others[1], *r = others[2], *s = others[3];
  double ps = 0, qs = 0, rs = 0, ss = 0;
#pragma omp simd reduction(+ : ps, qs, rs, ss)
  for (Index i = 0; i < count; ++i) {
    ps += own[i] * p[i], qs += own[i] * q[i], rs += own[i] * r[i], ss += own[i] * s[i];
  }
  totals[0] = ps, totals[1] = qs, totals[2] = rs, totals[3] = ss;
}

MK_WIDE inline void centre(double* row, Index count) {
  double total = 0;
#pragma omp simd reduction(+ : total)
  for (Index i = 0; i < count; ++i) total += row[i];
  const double mean = total / static_cast<double>(count);
  for (Index i = 0; i < count; ++i) row[i] -= mean;
}

MK_WIDE inline void take_off(double* residual, const double* row, double weight, Index count) {
  for (Index i = 0; i < count; ++i) residual[i] -= weight * row[i];
}

// Adds to the table of `size` rows that lie `length` apart, over `count` of their columns.
inline void add_products(const double* rows, Index size, Index length, Index count, double* table) {
  constexpr Index kInCache = 256;
  for (Index start = 0; start < count; start += kInCache) {
    for (Index i = 0; i < size; ++i) {
      for (Index first = 0; first <= i; first += 4) {
        const double* others[4];
        double totals[4];
        for (Index j = 0; j < 4; ++j) others[j] = rows + std::min(first + j, i) * length + start;
        four_dots(rows + i * length + start, others, std::min(kInCache, count - start), totals);
        for (Index j = first; j < first + 4 && j <= i; ++j) {
          table[j * size + i] = table[i * size + j] += totals[j - first];
        }
      }
    }
  }
}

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

inline double fit_rows(Output rows, bool about_means, double ridge, Output solutions,
                       Output residuals, Output squares) {
  const Index length = residuals.size, size = rows.size / length, cells = size * size;
  const Index blocks = squares.size, replicas = solutions.size / (size - 1);
  double *values = rows.data, *solution = solutions.data, *residual = residuals.data;
  const auto edge = [=](Index block) { return length * block / blocks; };
  for (Index i = 0; about_means && i < size; ++i) centre(values + i * length, length);

  std::vector<double> room(static_cast<std::size_t>((blocks + 1) * cells));
  double* all = room.data();
  for (Index block = 0; block < blocks; ++block) {
    double* own = all + (block + 1) * cells;
    add_products(values + edge(block), size, length, edge(block + 1) - edge(block), own);
    for (Index cell = 0; cell < cells; ++cell) all[cell] += own[cell];
  }
  const double target_squares = all[cells - 1];
  for (Index cell = cells; cell < replicas * cells; ++cell) {
    all[cell] = all[cell % cells] - all[cell];
  }
  for (Index replica = 0; replica < replicas; ++replica) {
    solve_table(all + replica * cells, size, ridge, solution + replica * (size - 1));
  }

  std::copy_n(values + (size - 1) * length, length, residual);
  for (Index i = 0; i + 1 < size; ++i) take_off(residual, values + i * length, solution[i], length);
  for (Index block = 0; block < blocks; ++block) {
    const double* own = residual + edge(block);
    squares[block] = dot(own, own, edge(block + 1) - edge(block)) / static_cast<double>(length);
  }
  return target_squares / static_cast<double>(length);
}

}  // namespace morisonkern::passes

// The quick look for spikes that every velocity gets.
#pragma once

#include <algorithm>

#include "arrays.hpp"

namespace morisonkern::passes {

// The sizes of the second differences about `count` samples. Those that are not finite are skipped.
MK_WIDE inline void sum_bends(const double* values, Index count, double* mean, double* largest) {
  double total = 0, known = 0, most = 0;
#pragma omp simd reduction(+ : total, known) reduction(max : most)
  for (Index i = 0; i < count; ++i) {
    const double bend = std::abs((values[i + 2] - values[i + 1]) - (values[i + 1] - values[i]));
    const double kept = bend < kInf ? bend : 0;
    total += kept, known += bend < kInf ? 1 : 0, most = kept > most ? kept : most;
  }
  *mean = total / known, *largest = most;
}

// `out` has a column for each block: the mean size of its bends, and the largest.
inline void block_bends(const Floats& values, Index block, Floats out) {
  const Index count = values.size() - 2, blocks = out.shape(1);
  const double* from = values.data();
  double* to = out.mutable_data();
  const py::gil_scoped_release unlocked;
  for (Index i = 0; i < blocks; ++i) {
    sum_bends(from + i * block, std::min(block, count - i * block), to + i, to + blocks + i);
  }
}

}  // namespace morisonkern::passes

// What the passes share. Each is explained where Python calls it, in morisonkern.kernels._passes.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "tasks.hpp"
#include "threads.hpp"

namespace morisonkern::passes {

using core::Index;
using core::kernels;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kLargest = std::numeric_limits<double>::max();
constexpr double kInf = std::numeric_limits<double>::infinity();

// The values of a contiguous array, whose rows lie end to end.
template <class T>
struct Span {
  T* data;
  Index size;
  T& operator[](Index i) const { return data[i]; }
};

using Values = Span<const double>;
using Output = Span<double>;
// Rows of start and stop.
using Bounds = Span<const Index>;

inline std::vector<const double*> starts_of(const std::vector<Values>& rows) {
  std::vector<const double*> starts;
  for (const Values& row : rows) starts.push_back(row.data);
  return starts;
}

}  // namespace morisonkern::passes

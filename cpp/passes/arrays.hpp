// NumPy arrays as the passes take and give them.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <cmath>
#include <complex>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <vector>

// The marked loops are compiled twice, and the loader picks the version that the processor can run.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define MK_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define MK_WIDE
#endif

namespace morisonkern::passes {

namespace py = pybind11;
using Index = std::int64_t;

// An argument of another type or layout is copied into this one.
template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Floats = Array<double>;
using Ints = Array<Index>;
using Spectra = Array<std::complex<double>>;
using FlagBits = Array<std::uint16_t>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInf = std::numeric_limits<double>::infinity();

inline void require(bool condition, const char* problem) {
  if (!condition) throw std::invalid_argument(problem);
}

inline Ints indices(const std::vector<Index>& values) {
  return Ints(static_cast<Index>(values.size()), values.data());
}

inline Floats table(Index rows, Index columns) { return Floats({rows, columns}); }

// These two give NaN if the value is NaN, as NumPy's do.
inline double at_least(double value, double least) { return value < least ? least : value; }
inline double at_most(double value, double most) { return value > most ? most : value; }

}  // namespace morisonkern::passes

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

template <class T>
using Contiguous = py::array_t<T, py::array::c_style | py::array::forcecast>;

// An argument of another type or layout is copied into this one. pybind11's own class also makes an
// empty array for each argument, and converts one that needs no change, which a short record feels.
template <class T>
class Array : public Contiguous<T> {
  using Base = Contiguous<T>;

 public:
  using Base::Base;
  Array() : Base(py::handle(), py::object::borrowed_t{}) {}
  explicit Array(py::handle given)
      : Base(Base::check_(given) ? py::reinterpret_borrow<Base>(given)
                                 : Base(py::reinterpret_borrow<py::object>(given))) {}
};

using Floats = Array<double>;
using Ints = Array<Index>;
using Spectra = Array<std::complex<double>>;
using FlagBits = Array<std::uint16_t>;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInf = std::numeric_limits<double>::infinity();

constexpr const char* kUnequalLengths = "the signals must have the same length";

inline void require(bool condition, const char* problem) {
  if (!condition) throw std::invalid_argument(problem);
}

inline Index count_of(py::handle values) { return static_cast<Index>(py::len(values)); }

inline Ints indices(const std::vector<Index>& values) {
  return Ints(static_cast<Index>(values.size()), values.data());
}

// Rows of start and stop.
inline Ints ranges(const std::vector<Index>& edges) {
  return Ints({static_cast<Index>(edges.size() / 2), Index{2}}, edges.data());
}

inline Floats table(Index rows, Index columns) { return Floats({rows, columns}); }

// An array that is changed in place is taken as it is, and never converted.
template <class T>
T* in_place(const py::object& given) {
  require(Contiguous<T>::check_(given), "an output must be contiguous, and of its own type");
  return py::reinterpret_borrow<Contiguous<T>>(given).mutable_data();
}

// These two give NaN if the value is NaN, as NumPy's do.
inline double at_least(double value, double least) { return value < least ? least : value; }
inline double at_most(double value, double most) { return value > most ? most : value; }

}  // namespace morisonkern::passes

template <class T>
struct pybind11::detail::pyobject_caster<morisonkern::passes::Array<T>> {
  PYBIND11_TYPE_CASTER(morisonkern::passes::Array<T>, const_name("numpy.ndarray"));

  bool load(handle given, bool) {
    value = morisonkern::passes::Array<T>(given);
    return true;
  }
  static handle cast(const handle& array, return_value_policy, handle) { return array.inc_ref(); }
};

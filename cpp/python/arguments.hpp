// Python's arguments as the core takes them. morisonkern.kernels has checked their shapes and
// types.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "core.hpp"

namespace morisonkern::python {

namespace py = pybind11;
using core::Index;

// As an argument, py::array would make an empty array before it took the one that is given.
class Array : public py::array {
 public:
  using py::array::array;
  Array() : py::array(py::handle(), borrowed_t{}) {}
};

inline Array as_array(py::handle x) {
  if (!Array::check_(x)) throw py::type_error("an array is needed");
  return py::reinterpret_borrow<Array>(x);
}

inline core::Channel channel(const Array& x) {
  const Index size = x.itemsize();
  return {x.data(), size == 4, x.strides(x.ndim() - 1) / size,
          x.ndim() == 2 ? x.strides(0) / size : 0};
}

inline Index rows(const Array& x) { return x.ndim() == 2 ? x.shape(0) : 1; }
inline Index length(const Array& x) { return x.shape(x.ndim() - 1); }

inline core::Records records(const Array& u, const Array& a, const Array& f) {
  return {channel(u), channel(a), channel(f), rows(u), length(u)};
}

template <class T>
T* output(py::handle x) {
  return x.is_none() ? nullptr : static_cast<T*>(as_array(x).mutable_data());
}

inline core::Coefficients coefficients(const py::tuple& out) {
  return {output<double>(out[0]), output<double>(out[1]), output<double>(out[2]),
          output<core::Flags>(out[3])};
}

inline core::Segments segments(const Array& bounds) {
  return {static_cast<const Index*>(bounds.data()), bounds.shape(0)};
}

inline core::Screen screen_of(py::handle limits) {
  const auto limit = [values = limits.cast<py::tuple>()](int i) {
    return values[i].cast<double>();
  };
  return {limit(0), limit(1), limit(2), limit(3), limit(4), {}, nullptr};
}

inline core::Screen screen_with_waves(py::handle screening) {
  const auto parts = screening.cast<py::tuple>();
  core::Screen screen = screen_of(parts[0]);
  screen.waves = segments(as_array(parts[1]));
  screen.record_peaks = output<double>(parts[2]), screen.wave_peaks = output<double>(parts[3]);
  return screen;
}

}  // namespace morisonkern::python

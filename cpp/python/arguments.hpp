// Python's arguments as the core takes them. morisonkern.kernels has checked them all.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include "core.hpp"

namespace morisonkern::python {

namespace py = pybind11;
using core::Index;

inline core::Channel channel(const py::array& x) {
  const Index size = x.itemsize();
  return {x.data(), size == 4, x.strides(x.ndim() - 1) / size,
          x.ndim() == 2 ? x.strides(0) / size : 0};
}

inline Index rows(const py::array& x) { return x.ndim() == 2 ? x.shape(0) : 1; }
inline Index length(const py::array& x) { return x.shape(x.ndim() - 1); }

inline core::Records records(const py::array& u, const py::array& a, const py::array& f) {
  return {channel(u), channel(a), channel(f), rows(u), length(u)};
}

template <class T>
T* output(py::handle x) {
  return x.is_none() ? nullptr : static_cast<T*>(x.cast<py::array>().mutable_data());
}

inline core::Coefficients coefficients(const py::tuple& out) {
  return {output<double>(out[0]), output<double>(out[1]), output<double>(out[2]),
          output<core::Flags>(out[3])};
}

inline core::Segments segments(const py::array& bounds) {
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
  screen.waves = segments(parts[1].cast<py::array>());
  screen.record_peaks = output<double>(parts[2]), screen.wave_peaks = output<double>(parts[3]);
  return screen;
}

}  // namespace morisonkern::python

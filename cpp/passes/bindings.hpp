// Passes over a record that only the Python package needs. They are no part of the C library.
#pragma once

#include <pybind11/pybind11.h>

namespace morisonkern::passes {

void add_to(pybind11::module_& module);

}  // namespace morisonkern::passes

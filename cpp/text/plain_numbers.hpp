// Reads delimited text that holds nothing but plain numbers and ISO stamps. It is no part of the C
// library.
#pragma once

#include <pybind11/pybind11.h>

namespace morisonkern::text {

void add_to(pybind11::module_& module);

}  // namespace morisonkern::text

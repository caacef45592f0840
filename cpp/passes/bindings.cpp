#include "bindings.hpp"

namespace morisonkern::passes {

void add_to(pybind11::module_& module) { module.def_submodule("passes"); }

}  // namespace morisonkern::passes

#include "bindings.hpp"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <type_traits>

#include "combinations.hpp"
#include "cycles.hpp"
#include "ranks.hpp"
#include "row_fit.hpp"
#include "statistics.hpp"

namespace py = pybind11;

// An array is never converted, since a copy of an output would be filled and lost.
template <class T>
struct py::detail::type_caster<morisonkern::passes::Span<T>> {
  PYBIND11_TYPE_CASTER(morisonkern::passes::Span<T>, const_name("numpy.ndarray"));

  bool load(handle given, bool) {
    if (!array_t<std::remove_const_t<T>, array::c_style>::check_(given)) return false;
    auto values = reinterpret_borrow<array>(given);
    if constexpr (std::is_const_v<T>) {
      value = {static_cast<T*>(values.data()), values.size()};
    } else {
      value = {static_cast<T*>(values.mutable_data()), values.size()};
    }
    return true;
  }
};

namespace morisonkern::passes {

void add_to(py::module_& module) {
  const py::call_guard<py::gil_scoped_release> unlocked;
  module.def("block_bends", block_bends, unlocked);
  module.def("cap_centres", cap_centres, unlocked);
  module.def("convolve", convolve, unlocked);
  module.def("fit_rows", fit_rows, unlocked);
  module.def("mix", mix, unlocked);
  module.def("partly_sort", partly_sort, unlocked);
  module.def("place_rows", place_rows, unlocked);
  module.def("segment_moments", segment_moments, unlocked);
  module.def("turning_points", turning_points, unlocked);
  module.def("up_crossings", up_crossings, unlocked);
}

}  // namespace morisonkern::passes

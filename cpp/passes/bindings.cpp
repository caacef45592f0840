// Each of these is the twin of a Python function of the same name, which defines and explains it.
#include "bindings.hpp"

#include "filters.hpp"
#include "fits.hpp"
#include "moments.hpp"
#include "ranks.hpp"
#include "regression.hpp"
#include "waves.hpp"

namespace morisonkern::passes {

void add_to(py::module_& module) {
  py::module_ passes = module.def_submodule("passes");
  passes.def("moments_table", moments_table);
  passes.def("finite_quantiles", finite_quantiles);
  passes.def("trimmed_roughness", trimmed_roughness);
  passes.def("waves_in_block", waves_in_block);
  passes.def("row_places", row_places);
  passes.def("flag_rows", flag_rows);
  passes.def("convolve_inside", convolve_inside);
  passes.def("what_is_kept", what_is_kept);
  passes.def("centred_terms", centred_terms);
  passes.def("two_term_fit", two_term_fit);
  passes.def("timing_rows", timing_rows);
  passes.def("left_out_products", left_out_products);
  passes.def("solve_each", solve_each);
  passes.def("linear", linear);
  passes.def("residual_squares", residual_squares);
  passes.def("fit_statistics", fit_statistics);
  passes.def("wave_noise", wave_noise);
  passes.def("left_out_totals", left_out_totals);
}

}  // namespace morisonkern::passes

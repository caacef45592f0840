#include "bindings.hpp"

#include "bends.hpp"
#include "filters.hpp"
#include "fits.hpp"
#include "gaps.hpp"
#include "groups.hpp"
#include "moments.hpp"
#include "ranks.hpp"
#include "regression.hpp"
#include "row_fit.hpp"
#include "spectra.hpp"
#include "trial.hpp"
#include "waves.hpp"

namespace morisonkern::passes {

void add_to(py::module_& module) {
  module.def("block_bends", block_bends);
  module.def("fit_rows", fit_rows);

  // Each of these is the twin of a Python function of the same name, which defines and explains it.
  py::module_ passes = module.def_submodule("passes");
  passes.def("add_power", add_power);
  passes.def("block_swings", block_swings);
  passes.def("blocks_of", blocks_of);
  passes.def("condition_number", condition_number);
  passes.def("convolve_inside", convolve_inside);
  passes.def("convolve_reflected", convolve_reflected);
  passes.def("count_outside", count_outside);
  passes.def("count_rows_using", count_rows_using);
  passes.def("cut_into_pieces", cut_into_pieces);
  passes.def("effective_groups", effective_groups);
  passes.def("excess", excess);
  passes.def("fill_spectra", fill_spectra);
  passes.def("finite_quantiles", finite_quantiles);
  passes.def("fit_statistics", fit_statistics);
  passes.def("flag_rows", flag_rows);
  passes.def("gaps_in", gaps_in);
  passes.def("left_out_totals", left_out_totals);
  passes.def("levels", levels);
  passes.def("linear", linear);
  passes.def("load_centred", load_centred);
  passes.def("lopsided", lopsided);
  passes.def("moments_table", moments_table);
  passes.def("peak", peak);
  passes.def("replica_variance", replica_variance);
  passes.def("residual_squares", residual_squares);
  passes.def("roll_off", roll_off);
  passes.def("row_places", row_places);
  passes.def("rows_centred_in", rows_centred_in);
  passes.def("solve_each", solve_each);
  passes.def("taper", taper);
  passes.def("tops_of_flow", tops_of_flow);
  passes.def("trimmed_roughness", trimmed_roughness);
  passes.def("typical_wave", typical_wave);
  passes.def("wave_errors", wave_errors);
  passes.def("waves_in_block", waves_in_block);
  passes.def("what_is_kept", what_is_kept);
  passes.def("whole_moments", whole_moments);
  passes.def("with_stand_ins", with_stand_ins);
}

}  // namespace morisonkern::passes

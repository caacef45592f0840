// The bindings of a sweep's passes.
#pragma once

#include <cstddef>
#include <vector>

#include "arguments.hpp"

namespace morisonkern::python {

// A row of `limits` is a bracket's two ends, and one of `counts` is those under and inside it.
class Brackets {
 public:
  Brackets(const py::array& limits, const py::array& out, const py::array& counts)
      : counts_(output<Index>(counts)) {
    const auto* ends = static_cast<const double*>(limits.data());
    for (Index b = 0; b < rows(limits); ++b) {
      double* values = output<double>(out) + b * length(out);
      brackets_.push_back({ends[2 * b], ends[2 * b + 1], values, length(out), 0, 0});
    }
  }

  core::BracketSet as_set() { return {brackets_.data(), static_cast<Index>(brackets_.size()), 0}; }

  void write_counts() const {
    Index* to = counts_;
    for (const core::Bracket& bracket : brackets_) *to++ = bracket.under, *to++ = bracket.inside;
  }

 private:
  std::vector<core::Bracket> brackets_;
  Index* counts_;
};

inline Index gather_brackets(const py::array& values, const py::array& limits, const py::array& out,
                             const py::array& counts) {
  Brackets brackets(limits, out, counts);
  const auto* from = static_cast<const double*>(values.data());
  const Index size = length(values);
  const py::gil_scoped_release unlocked;
  const core::BracketSet set = brackets.as_set();
  const Index present = core::gather_brackets(from, size, set.brackets, set.count);
  brackets.write_counts();
  return present;
}

inline void force_errors(const py::array& cd, const py::array& cm, const py::array& u,
                         const py::array& a, const py::array& f, double drag, double inertia,
                         double scale, const py::array& out) {
  const core::Records in = records(u, a, f);
  const double *cds = output<double>(cd), *cms = output<double>(cm);
  double* to = output<double>(out);
  const py::gil_scoped_release unlocked;
  core::force_errors(cds, cms, in, {drag, inertia}, scale, to);
}

// `quantities` holds the three arrays of Brackets for each of Cd, Cm, the condition and the error.
inline py::tuple sift_intervals(const py::array& u, const py::array& a, const py::array& f,
                                double drag, double inertia, Index ntime, Index stride,
                                int procedure, const py::object& screening, Index ahead,
                                double error_scale, core::Flags lost_flags,
                                const py::list& quantities) {
  const core::Screen screen = screening.is_none() ? core::Screen{} : screen_with_waves(screening);
  const core::TwoPoint options{ntime, stride, static_cast<core::Procedure>(procedure),
                               screening.is_none() ? nullptr : &screen, nullptr};
  const auto brackets_of = [&](std::size_t quantity) {
    const auto arrays = quantities[quantity].cast<py::tuple>();
    return Brackets(arrays[0].cast<py::array>(), arrays[1].cast<py::array>(),
                    arrays[2].cast<py::array>());
  };
  Brackets each[] = {brackets_of(0), brackets_of(1), brackets_of(2), brackets_of(3)};
  core::Sifting found{};
  found.ahead = ahead, found.error_scale = error_scale, found.lost_flags = lost_flags;
  found.cd = each[0].as_set(), found.cm = each[1].as_set();
  found.condition = each[2].as_set(), found.error = each[3].as_set();
  const core::Records in = records(u, a, f);
  {
    const py::gil_scoped_release unlocked;
    core::sift_intervals(in, {drag, inertia}, options, found);
  }
  for (const Brackets& brackets : each) brackets.write_counts();
  const py::tuple present = py::make_tuple(found.cd.present, found.cm.present,
                                           found.condition.present, found.error.present);
  return py::make_tuple(present, found.lost, found.negative);
}

inline void add_sifting(py::module_& module) {
  module.def("gather_brackets", gather_brackets);
  module.def("force_errors", force_errors);
  module.def("sift_intervals", sift_intervals);
}

}  // namespace morisonkern::python

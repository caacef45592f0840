// Hands NumPy arrays to the core.
#include "../passes/bindings.hpp"
#include "../text/plain_numbers.hpp"
#include "arguments.hpp"
#include "sifting.hpp"
#include "stream.hpp"

namespace core = morisonkern::core;
using namespace morisonkern::python;

namespace {

void two_point(const py::array& u, const py::array& a, const py::array& f, double drag,
               double inertia, Index ntime, Index stride, int procedure,
               const py::object& screening, const py::tuple& out, int threads) {
  core::TwoPoint options{ntime, stride, static_cast<core::Procedure>(procedure), nullptr, nullptr};
  const core::Screen screen = screening.is_none() ? core::Screen{} : screen_with_waves(screening);
  if (!screening.is_none()) options.screen = &screen;
  double* details[core::kDetailCount];
  if (out.size() > 4) {
    for (int d = 0; d < core::kDetailCount; ++d) details[d] = output<double>(out[4 + d]);
    options.details = details;
  }
  const core::Records in = records(u, a, f);
  const core::Coefficients to = coefficients(out);
  const py::gil_scoped_release unlocked;
  core::two_point(in, {drag, inertia}, options, to, threads);
}

void count_wave_flags(const py::array& u, const py::array& a, const py::array& f, double drag,
                      double inertia, Index ntime, Index stride, int procedure,
                      const py::object& limits, const py::array& waves, const py::array& out,
                      int threads) {
  const core::Screen screen = limits.is_none() ? core::Screen{} : screen_of(limits);
  const core::TwoPoint options{ntime, stride, static_cast<core::Procedure>(procedure),
                               limits.is_none() ? nullptr : &screen, nullptr};
  const core::Records in = records(u, a, f);
  const core::Segments bounds = segments(waves);
  Index* to = output<Index>(out);
  const py::gil_scoped_release unlocked;
  core::count_wave_flags(in, {drag, inertia}, options, bounds, to, threads);
}

void sliding_fit(const py::array& u, const py::array& a, const py::array& f, double drag,
                 double inertia, Index window, Index stride, double weight_power,
                 const py::tuple& out, int threads) {
  const core::Records in = records(u, a, f);
  const core::Coefficients to = coefficients(out);
  const py::gil_scoped_release unlocked;
  core::sliding_fit(in, {drag, inertia}, {window, stride, weight_power}, to, threads);
}

void moving_sum(const py::array& x, Index window, const py::array& out, int threads) {
  const core::Records in = records(x, x, x);
  double* to = output<double>(out);
  const py::gil_scoped_release unlocked;
  core::moving_sum(in.u, in.rows, in.length, window, to, threads);
}

void segment_fit(const py::array& u, const py::array& a, const py::array& f, double drag,
                 double inertia, const py::array& bounds, double weight_power, const py::tuple& out,
                 const py::tuple& sums, int threads) {
  const core::Records in = records(u, a, f);
  const core::Segments parts = segments(bounds);
  const core::Coefficients to = coefficients(out);
  const core::SegmentSums tables{output<double>(sums[0]), output<double>(sums[1]),
                                 output<double>(sums[2]), output<double>(sums[3])};
  const py::gil_scoped_release unlocked;
  core::segment_fit(in, {drag, inertia}, parts, weight_power, to, tables, threads);
}

void bin_sums(const py::array& x, const py::array& y, const py::array& f, const py::array& bins,
              const py::array& out) {
  const auto values = [](const py::array& v) { return static_cast<const double*>(v.data()); };
  const double *xs = values(x), *ys = values(y), *fs = values(f);
  const auto* rows = static_cast<const Index*>(bins.data());
  const Index size = length(bins);
  double* to = output<double>(out);
  const py::gil_scoped_release unlocked;
  core::bin_sums(xs, ys, fs, rows, size, to);
}

py::tuple as_tuple(core::Solution s) { return py::make_tuple(s.cd, s.cm, s.condition, s.flags); }

// The GIL is kept: it is what stops two Python threads from pushing to one stream at once.
void push_block(core::Stream& stream, const py::array_t<double>& u, const py::array_t<double>& a,
                const py::array_t<double>& f) {
  const auto us = u.unchecked<1>(), as = a.unchecked<1>(), fs = f.unchecked<1>();
  for (py::ssize_t i = 0; i < us.shape(0); ++i) stream.push(us(i), as(i), fs(i));
}

py::tuple history(const core::Stream& stream) {
  const py::array_t<double> copy({stream.held_count(), Index{3}}, stream.held());
  return py::make_tuple(stream.count(), copy);
}

}  // namespace

PYBIND11_MODULE(_cpp, module) {
  module.def("two_point", two_point);
  module.def("sliding_fit", sliding_fit);
  module.def("moving_sum", moving_sum);
  module.def("segment_fit", segment_fit);
  module.def("count_wave_flags", count_wave_flags);
  module.def("bin_sums", bin_sums);
  add_sifting(module);
  morisonkern::passes::add_to(module);
  morisonkern::text::add_to(module);
  module.def("instruction_set", core::instruction_set);
  py::class_<core::Stream>(module, "Stream")
      .def(py::init([](double drag, double inertia, Index ntime, int procedure, Index window,
                       double weight_power) {
        return new core::Stream({drag, inertia}, ntime, static_cast<core::Procedure>(procedure),
                                window, weight_power);
      }))
      .def("push", &core::Stream::push)
      .def("push_block", push_block)
      .def("reset", &core::Stream::reset)
      .def("history", history)
      .def("count", &core::Stream::count)
      .def("interval", [](const core::Stream& stream) { return as_tuple(stream.interval()); })
      .def("window", [](core::Stream& stream) { return as_tuple(stream.window()); });
}

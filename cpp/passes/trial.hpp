// The transforms of an excerpt.
#pragma once

#include <algorithm>

#include "moments.hpp"

namespace morisonkern::passes {

inline py::tuple load_centred(const py::object& out, const py::list& signals) {
  double* to = in_place<double>(out);
  const Floats loaded(py::handle{out});
  const Index rows = loaded.shape(0), width = loaded.shape(1);
  Floats means(rows);
  double peak = 0;
  Index row = 0;
  for (const py::handle signal : signals) {
    const Floats samples(signal);
    const double* from = samples.data();
    const Index length = samples.size();
    require(length <= width, "a signal is longer than its transform");
    const Sums sums = sums_of_all(from, length);
    peak = std::isfinite(sums.total) ? std::max({peak, -sums.low, sums.high}) : kInf;
    if (row == rows) continue;
    const double mean = means.mutable_data()[row++] = sums.origin + sums.total / sums.count;
    to = std::transform(from, from + length, to, [=](double x) { return x - mean; });
    to = std::fill_n(to, width - length, 0.0);
  }
  return py::make_tuple(means, peak);
}

inline void fill_spectra(const py::object& out, const Spectra& spectra, const Floats& gains,
                         const Floats& offsets) {
  auto* to = in_place<std::complex<double>>(out);
  const Spectra filled(py::handle{out});
  const Index rows = filled.shape(0), width = filled.shape(1);
  require(spectra.shape(0) == rows && offsets.size() == rows && gains.size() <= spectra.shape(1),
          "the spectra and gains do not match");
  const Index bins = std::min<Index>(gains.size(), width);
  const double* gain = gains.data();
  for (Index row = 0; row < rows; ++row, to += width) {
    const std::complex<double>* from = spectra.data() + row * spectra.shape(1);
    for (Index i = 0; i < bins; ++i) to[i] = from[i] * gain[i];
    std::fill(to + bins, to + width, 0.0);
    to[0] += offsets.data()[row];
  }
}

}  // namespace morisonkern::passes

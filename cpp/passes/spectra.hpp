// A record's spectrum, its peak, and how far up it holds flow.
#pragma once

#include <algorithm>
#include <vector>

#include "filters.hpp"
#include "ranks.hpp"

namespace morisonkern::passes {

inline void taper(const py::object& out, const Floats& samples, double mean, const Floats& window) {
  double* to = in_place<double>(out);
  const Index length = samples.size(), size = Floats(py::handle{out}).size();
  require(window.size() == length && length <= size, "the window does not match");
  const double *values = samples.data(), *weights = window.data();
  for (Index i = 0; i < length; ++i) to[i] = (values[i] - mean) * weights[i];
  std::fill(to + length, to + size, 0.0);
}

inline void add_power(const py::object& power, const Spectra& transform) {
  double* total = in_place<double>(power);
  require(count_of(power) == transform.size(), "the bins do not match");
  const std::complex<double>* bin = transform.data();
  for (Index i = 0, count = transform.size(); i < count; ++i) {
    total[i] += bin[i].real() * bin[i].real() + bin[i].imag() * bin[i].imag();
  }
}

inline double floor_of(const double* density, Index bins) {
  return finite_quantile(density + bins / 2, bins - bins / 2, 0.5);
}

inline Floats excess(const Floats& densities, double over_the_floor) {
  const Index bins = densities.size();
  const double* density = densities.data();
  const double least = over_the_floor * floor_of(density, bins);
  Floats found(bins);
  double* to = found.mutable_data();
  for (Index i = 0; i < bins; ++i) to[i] = density[i] > least ? density[i] - least : 0;
  return found;
}

inline double peak(const Floats& frequencies, const Floats& own, const Floats& other) {
  require(own.size() == frequencies.size() && other.size() == own.size(), "the bins do not match");
  const double *frequency = frequencies.data(), *first = own.data(), *second = other.data();
  double strongest = kNaN, most = 0;
  for (Index i = 0, bins = own.size(); i < bins; ++i) {
    // No geometric mean is over the larger of the two, so most bins need no root.
    if (std::max(first[i], second[i]) * frequency[i] <= most || second[i] == 0) continue;
    const double energy = std::sqrt(first[i]) * std::sqrt(second[i]) * frequency[i];
    if (std::isnan(energy)) return kNaN;
    if (energy > most) most = energy, strongest = frequency[i];
  }
  return strongest;
}

inline py::list tops_of_flow(const Floats& frequencies, const Floats& densities, double lowest,
                             Index smoothing, double over_the_floor, const py::tuple& shares) {
  const Index bins = densities.size();
  require(frequencies.size() == bins && 0 < smoothing && smoothing <= bins, "too few bins");
  const double *frequency = frequencies.data(), *density = densities.data();
  const std::vector<double> taps(static_cast<std::size_t>(smoothing),
                                 1 / static_cast<double>(smoothing));
  std::vector<double> smooth = smoothed(density, bins, taps.data(), smoothing);
  const double least = over_the_floor * floor_of(smooth.data(), bins);
  double* energy = smooth.data();
  double total = 0;
  for (Index i = 0; i < bins; ++i) {
    if (energy[i] > least && frequency[i] > lowest) total += density[i];
    energy[i] = total;
  }
  total = at_least(total, 1e-300);
  const auto is_short_of = [&](double part, double share) { return part / total < share; };
  py::list tops;
  for (const py::handle share : shares) {
    const double* top =
        std::lower_bound(energy, energy + bins - 1, share.cast<double>(), is_short_of);
    tops.append(frequency[top - energy]);
  }
  return tops;
}

}  // namespace morisonkern::passes

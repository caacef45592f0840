// The trial fits that tell flow from the meter's noise.
#pragma once

#include <algorithm>

#include "moments.hpp"

namespace morisonkern::passes {

// The force, and the two terms as functions of the row.
template <class Drag, class Inertia>
struct Terms {
  Drag x;
  Inertia y;
  const double* f;
  Index count;
};

template <class Drag, class Inertia>
Terms(Drag, Inertia, const double*, Index) -> Terms<Drag, Inertia>;

// The means, and the sums of products about them.
struct Normal {
  double x, y, f, xx, xy, yy, xf, yf, ff;
};

// One pass finds them all, as sums about the first row. Terms that are not `centred` have no mean.
template <class T>
MK_WIDE Normal normal_of(const T terms, bool centred) {
  const bool shifted = centred && terms.count > 0;
  const double x0 = shifted ? terms.x(0) : 0, y0 = shifted ? terms.y(0) : 0,
               f0 = shifted ? terms.f[0] : 0;
  double xs = 0, ys = 0, fs = 0, xx = 0, xy = 0, yy = 0, xf = 0, yf = 0, ff = 0;
#pragma omp simd reduction(+ : xs, ys, fs, xx, xy, yy, xf, yf, ff)
  for (Index i = 0; i < terms.count; ++i) {
    const double x = terms.x(i) - x0, y = terms.y(i) - y0, f = terms.f[i] - f0;
    xs += x, ys += y, fs += f;
    xx += x * x, xy += x * y, yy += y * y, xf += x * f, yf += y * f, ff += f * f;
  }
  const double share = shifted ? 1 / static_cast<double>(terms.count) : 0;
  const double x = xs * share, y = ys * share, f = fs * share;
  return {x0 + x,      y0 + y,      f0 + f,      xx - xs * x, xy - xs * y,
          yy - ys * y, xf - xs * f, yf - ys * f, ff - fs * f};
}

template <class T>
MK_WIDE double squared_residuals(const T terms, double cd, double cm, double offset, Index start,
                                 Index stop) {
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index i = start; i < stop; ++i) {
    const double residual = terms.f[i] - offset - (cd * terms.x(i) + cm * terms.y(i));
    squares += residual * residual;
  }
  return squares;
}

template <class T>
py::tuple fit_of(const T& terms, bool centred, Index blocks) {
  const Normal n = normal_of(terms, centred);
  const double determinant = n.xx * n.yy - n.xy * n.xy;
  const double fit[] = {(n.yy * n.xf - n.xy * n.yf) / determinant,
                        (n.xx * n.yf - n.xy * n.xf) / determinant};
  const double offset = n.f - (fit[0] * n.x + fit[1] * n.y);
  Floats block_squares(blocks);
  double squares = 0;
  for (Index block = 0; block < blocks; ++block) {
    const Index start = block * terms.count / blocks, stop = (block + 1) * terms.count / blocks;
    squares += block_squares.mutable_data()[block] =
        squared_residuals(terms, fit[0], fit[1], offset, start, stop);
  }
  return py::make_tuple(Floats(2, fit), squares, block_squares, n.ff);
}

// Calls `use` with the terms of a flow.
template <class Use>
auto with_terms(const Floats& velocity, py::handle across, const Floats& acceleration,
                const Floats& force, double drag, double inertia, Use use) {
  const Index count = velocity.size();
  const Floats sideways = across.is_none() ? velocity : Floats(across);
  require(sideways.size() == count && acceleration.size() == count && force.size() == count,
          kUnequalLengths);
  const double *u = velocity.data(), *v = sideways.data(), *a = acceleration.data();
  const auto with_drag = [&](auto x) {
    return use(Terms{x, [=](Index i) { return inertia * a[i]; }, force.data(), count});
  };
  if (across.is_none()) return with_drag([=](Index i) { return drag * u[i] * std::abs(u[i]); });
  return with_drag([=](Index i) { return drag * u[i] * std::sqrt(u[i] * u[i] + v[i] * v[i]); });
}

inline Floats centred_terms(const Floats& u, py::handle across, const Floats& a,
                            const Floats& force, double drag, double inertia) {
  return with_terms(u, across, a, force, drag, inertia, [](const auto& terms) {
    const Normal mean = normal_of(terms, true);
    Floats rows = table(3, terms.count);
    double *x = rows.mutable_data(), *y = x + terms.count, *f = y + terms.count;
    for (Index i = 0; i < terms.count; ++i) {
      x[i] = terms.x(i) - mean.x, y[i] = terms.y(i) - mean.y;
      f[i] = terms.f[i] - mean.f;
    }
    return rows;
  });
}

inline py::tuple centred_fit(const Floats& u, py::handle across, const Floats& a,
                             const Floats& force, double drag, double inertia, Index blocks) {
  const auto fit = [=](const auto& terms) { return fit_of(terms, true, blocks); };
  return with_terms(u, across, a, force, drag, inertia, fit);
}

inline py::tuple two_term_fit(const Floats& rows, Index blocks) {
  require(rows.ndim() == 2 && rows.shape(0) == 3, "there must be two terms and a force");
  const Index count = rows.shape(1);
  const double *x = rows.data(), *y = x + count;
  return fit_of(
      Terms{[=](Index i) { return x[i]; }, [=](Index i) { return y[i]; }, y + count, count}, false,
      blocks);
}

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

#include "careful.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace morisonkern::core {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr Solution kGap{kNan, kNan, kNan, kNonfinite};
constexpr Solution kNoSolution{kNan, kNan, kInf, kSingular};
// Up to this length an ill-conditioned window is solved again from its samples.
constexpr Index kShortWindow = 64;

bool finite(Row row) {
  return std::isfinite(row.x) && std::isfinite(row.y) && std::isfinite(row.f);
}

Solution finished(double cd, double cm, double condition) {
  if (!std::isfinite(cd) || !std::isfinite(cm)) return kGap;
  return {cd, cm, condition, sign_flags(cd, cm)};
}

// Powers of two that bring each column near 1, which changes no digit.
struct Scaling {
  int x, y, f;

  explicit Scaling(Row peak) {
    std::frexp(peak.x, &x);
    std::frexp(peak.y, &y);
    std::frexp(peak.f, &f);
  }
  Row operator()(Row row) const {
    return {std::ldexp(row.x, -x), std::ldexp(row.y, -y), std::ldexp(row.f, -f)};
  }
};

Row larger(Row peak, Row row) {
  return {std::max(std::abs(peak.x), std::abs(row.x)), std::max(std::abs(peak.y), std::abs(row.y)),
          std::max(std::abs(peak.f), std::abs(row.f))};
}

// Solves two scaled rows with a non-zero determinant.
Solution solve_scaled(Row one, Row two, Scaling scaling) {
  const double det = one.x * two.y - two.x * one.y;
  const int top = std::max(scaling.x, scaling.y);
  const double x1 = std::ldexp(one.x, scaling.x - top), x2 = std::ldexp(two.x, scaling.x - top);
  const double y1 = std::ldexp(one.y, scaling.y - top), y2 = std::ldexp(two.y, scaling.y - top);
  const double largest = (std::hypot(x1 + y2, y1 - x2) + std::hypot(x1 - y2, y1 + x2)) / 2;
  return finished(std::ldexp((one.f * two.y - two.f * one.y) / det, scaling.f - scaling.x),
                  std::ldexp((one.x * two.f - two.x * one.f) / det, scaling.f - scaling.y),
                  std::ldexp(largest * largest / std::abs(det), std::abs(scaling.x - scaling.y)));
}

// Whether two rows can be solved as they are, which is several times quicker than scaling them.
bool ordinary(Row one, Row two) {
  const Row peak = larger(one, two);
  return std::min({peak.x, peak.y, peak.f}) > 1e-50 && std::max({peak.x, peak.y, peak.f}) < 1e50;
}

Solution solve_ordinary(Row one, Row two) {
  const double inverse = 1 / (one.x * two.y - two.x * one.y);
  const double p1 = one.x + two.y, p2 = one.y - two.x, q1 = one.x - two.y, q2 = one.y + two.x;
  const double p = p1 * p1 + p2 * p2, q = q1 * q1 + q2 * q2;
  return finished((one.f * two.y - two.f * one.y) * inverse,
                  (one.x * two.f - two.x * one.f) * inverse,
                  ((p + q) / 4 + std::sqrt(p * q) / 2) * std::abs(inverse));
}

bool singular(Row one, Row two, Index summed) {
  const double left = one.x * two.y, right = two.x * one.y;
  const double limit = 4 * kEpsilon * static_cast<double>(summed);
  return std::abs(left - right) <= limit * (std::abs(left) + std::abs(right));
}

struct Window {
  const Series& series;
  Model model;
  double power;
  Index start, stop;

  Row row(Index i) const {
    const double u = sample(series.u, i);
    return {model.drag * (u * std::abs(u)), model.inertia * sample(series.a, i),
            sample(series.f, i)};
  }

  bool has_gap(WindowMemo& memo) const {
    if (memo.gap >= start && memo.gap < stop) return true;
    for (Index i = stop - 1; i >= start; --i) {
      const Row value = row(i);
      if (!finite(value) || (power < 0 && value.f == 0)) {
        memo.gap = i;
        return true;
      }
    }
    return false;
  }

  bool column_is_zero(int column, WindowMemo& memo) const {
    const auto zero = [&](Index i) {
      const Row value = row(i);
      return (column == 0 ? value.x : value.y) == 0 || (power > 0 && value.f == 0);
    };
    Index &from = memo.zero_start[column], &to = memo.zero_stop[column];
    if (start > to || stop < from) from = to = start;
    while (from > start && zero(from - 1)) --from;
    while (to < stop && zero(to)) ++to;
    return from <= start && to >= stop;
  }

  // Givens rotations reduce the weighted, scaled rows to a triangle.
  Solution solve() const {
    double heaviest = std::abs(sample(series.f, start));
    for (Index i = start; i < stop; ++i) {
      const double size = std::abs(sample(series.f, i));
      heaviest = power < 0 ? std::min(heaviest, size) : std::max(heaviest, size);
    }
    const auto weighted = [&](Index i) {
      const Row value = row(i);
      const double weight = power == 0 ? 1 : std::pow(std::abs(value.f) / heaviest, power);
      return Row{weight * value.x, weight * value.y, weight * value.f};
    };
    if (power != 0 && heaviest == 0) return kNoSolution;
    Row peak{};
    for (Index i = start; i < stop; ++i) peak = larger(peak, weighted(i));
    const Scaling scaling(peak);
    Row top{}, bottom{};
    for (Index i = start; i < stop; ++i) {
      Row next = scaling(weighted(i));
      if (const double r = std::sqrt(top.x * top.x + next.x * next.x); r > 0) {
        const double c = top.x / r, s = next.x / r;
        const Row turned{r, c * top.y + s * next.y, c * top.f + s * next.f};
        next = {0, c * next.y - s * top.y, c * next.f - s * top.f};
        top = turned;
      }
      if (const double r = std::sqrt(bottom.y * bottom.y + next.y * next.y); r > 0) {
        bottom = {0, r, (bottom.y * bottom.f + next.y * next.f) / r};
      }
    }
    const double limit = 4 * kEpsilon * static_cast<double>(stop - start);
    if (top.x == 0 || bottom.y <= limit * std::abs(top.y)) return kNoSolution;
    return solve_scaled(top, bottom, scaling);
  }
};

}  // namespace

Flags sign_flags(double cd, double cm) {
  return static_cast<Flags>((cd < 0 ? kNegativeCd : 0) | (cm < 0 ? kNegativeCm : 0));
}

Solution solve_rows(Row first, Row second, Index summed) {
  if (!finite(first) || !finite(second)) return kGap;
  if (ordinary(first, second)) {
    return singular(first, second, summed) ? kNoSolution : solve_ordinary(first, second);
  }
  const Scaling scaling(larger(first, second));
  const Row one = scaling(first), two = scaling(second);
  return singular(one, two, summed) ? kNoSolution : solve_scaled(one, two, scaling);
}

double collinear_limit(Index samples) {
  return samples <= kShortWindow ? 1e-6 : 8 * kEpsilon * static_cast<double>(samples);
}

Solution solve_window(const Series& series, Model model, double weight_power, Index start,
                      Index stop, const Normal& sums, WindowMemo& memo) {
  const Window window{series, model, weight_power, start, stop};
  const double forcing = std::abs(sums.xf) + std::abs(sums.yf);
  if (!std::isfinite(sums.xx + sums.yy + forcing)) {
    return window.has_gap(memo) ? kGap : window.solve();
  }
  if (stop == start || (sums.xx == 0 && window.column_is_zero(0, memo)) ||
      (sums.yy == 0 && window.column_is_zero(1, memo))) {
    return kNoSolution;
  }
  constexpr double kUnderflow = kTiny * kTiny;
  if (std::min(sums.xx, sums.yy) < kUnderflow || (forcing > 0 && forcing < kUnderflow)) {
    return window.solve();
  }
  // The Cholesky factor of the sums is a triangle with the window's solution and condition.
  const double norm = std::sqrt(sums.xx);
  const Row top{norm, sums.xy / norm, sums.xf / norm};
  const double rest = sums.yy - top.y * top.y;
  if (rest <= collinear_limit(stop - start) * sums.yy) {
    return stop - start <= kShortWindow ? window.solve() : kNoSolution;
  }
  const Row bottom{0, std::sqrt(rest), (sums.yf - top.y * top.f) / std::sqrt(rest)};
  return solve_rows(top, bottom, 1);
}

}  // namespace morisonkern::core

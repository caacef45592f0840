#include "tracker.hpp"

#include <algorithm>
#include <cstddef>

#include "careful.hpp"

namespace morisonkern::core {
namespace {

// Of the rms swing so far: enough to pass over a solver's jitter, yet under any wave that matters.
constexpr double kLeastHysteresis = 0.05;
// An inertia term under this share of the drag term is only the rounding of a steady velocity.
constexpr double kNegligible = 1e-9;
// Times this close, relative to their size, are one time that was rounded in two ways.
constexpr double kSameTime = 4 * kEpsilon;

constexpr mk_fit kTooEarly{NAN, NAN, NAN, NAN, NAN, NAN, NAN, INFINITY, INFINITY, 0, kNonfinite};

Solution solve(const Products& sums) {
  if (!std::isfinite(sums[kXx] + sums[kYy] + sums[kFf])) return {NAN, NAN, NAN, kNonfinite};
  if (sums[kYy] < kNegligible * kNegligible * sums[kXx]) {
    const double cd = sums[kXf] / sums[kXx];
    return {cd, NAN, INFINITY, static_cast<Flags>(kDragOnly | sign_flags(cd, 0))};
  }
  // The Cholesky factor of the sums is a triangle with the same solution and condition.
  const double norm = std::sqrt(sums[kXx]);
  const Row top{norm, sums[kXy] / norm, sums[kXf] / norm};
  const double rest = sums[kYy] - top.y * top.y;
  if (!(rest > collinear_limit(1) * sums[kYy])) return {NAN, NAN, INFINITY, kSingular};
  return solve_rows(top, {0, std::sqrt(rest), (sums[kYf] - top.y * top.f) / std::sqrt(rest)}, 1);
}

mk_fit fit_of(const Stretch& stretch) {
  const Products& sums = stretch.integrals;
  mk_fit fit = kTooEarly;
  if (sums[kOne] == 0) return fit;
  const Solution solution = solve(sums);
  fit.cd = solution.cd, fit.cm = solution.cm;
  fit.condition = solution.condition, fit.flags = solution.flags;
  fit.start = stretch.start, fit.stop = stretch.stop;
  const double residual = sums[kFf] - fit.cd * sums[kXf] - fit.cm * sums[kYf];
  const double variation = sums[kFf] - sums[kF] * sums[kF] / sums[kOne];
  if (variation > 0 && !std::isnan(residual))
    fit.r_squared = 1 - std::max(residual, 0.0) / variation;
  return fit;
}

double kc_of(const Stretch& cycle, const TrackerSettings& settings) {
  return cycle.speed * (cycle.stop - cycle.start) / settings.diameter;
}

}  // namespace

void Stretch::add(const Point& point, double duration) {
  const double x = duration * point.x, y = duration * point.y, f = duration * point.f;
  const Products terms{duration,    x * point.x, x * point.y, y * point.y,
                       x * point.f, y * point.f, f * point.f, f};
  for (std::size_t i = 0; i < kProductCount; ++i) integrals[i] += terms[i];
  speed = std::max(speed, std::abs(point.u));
}

void Stretch::extend(const Stretch& later) {
  if (std::isnan(start)) start = later.start;
  stop = later.stop;
  speed = std::max(speed, later.speed);
  for (std::size_t i = 0; i < kProductCount; ++i) integrals[i] += later.integrals[i];
}

void Scatter::add(double value) {
  const double change = value - mean;
  mean += change / ++count;
  squares += change * (value - mean);
}

double Scatter::deviation() const {
  return count > 1 ? std::sqrt(squares / (count - 1)) : INFINITY;
}

void History::step_to(const Point& point) {
  const double half = (point.time - last_.time) / 2;
  unsettled_.add(last_, owed_ + half);
  last_ = point, owed_ = half;
}

void History::settle(const TrackerSettings& settings) {
  unsettled_.add(last_, owed_);
  unsettled_.stop = last_.time;
  since_rise_.extend(unsettled_);
  if (unsettled_.start >= settings.start) run_.extend(unsettled_);
  unsettled_ = {last_.time}, owed_ = 0;
}

// Cuts the step at the level, so that a cycle spans one period however long the steps are.
void History::rise_to(const Point& point, const TrackerSettings& settings) {
  const double share = (settings.level - last_.u) / (point.u - last_.u);
  const auto between = [share](double from, double to) { return from + share * (to - from); };
  step_to({between(last_.time, point.time), settings.level, between(last_.x, point.x),
           between(last_.y, point.y), between(last_.f, point.f)});
  settle(settings);
  before_rise_.extend(since_rise_);
  since_rise_ = {};
  phase_ = kAwaitingCrest, rise_seen_ = point.time;
}

void History::add(const Point& point, const TrackerSettings& settings) {
  if (std::isnan(last_.time)) {
    last_ = point, unsettled_.start = point.time;
    return;
  }
  const double swing = point.u - settings.level, step = point.time - last_.time;
  elapsed_ += step, swing_squares_ += step * swing * swing;
  if (phase_ != kAwaitingTrough && last_.u < settings.level && swing >= 0) rise_to(point, settings);
  step_to(point);
  if (unsettled_.start < settings.start && point.time >= settings.start) settle(settings);
  const bool is_clear =
      std::abs(swing) > settings.hysteresis &&
      swing * swing * elapsed_ > kLeastHysteresis * kLeastHysteresis * swing_squares_;
  if (!is_clear) return;
  if (swing < 0) {
    phase_ = kAwaitingRise;
  } else if (phase_ == kAwaitingCrest) {
    if (!std::isnan(cycle_seen_)) close_cycle(settings);
    before_rise_ = {};
    phase_ = kAwaitingTrough, cycle_seen_ = rise_seen_;
  }
}

void History::close_cycle(const TrackerSettings& settings) {
  last_cycle_ = before_rise_;
  const Solution solution = solve(last_cycle_.integrals);
  const std::size_t slot = static_cast<std::size_t>(cycles_++) % recent_cd_.size();
  recent_cd_[slot] = solution.cd, recent_cm_[slot] = solution.cm;
  // Users choose a start on a crossing, so a cycle that begins within the step before it counts.
  if (cycle_seen_ >= settings.start && !std::isnan(solution.cm)) {
    run_cd_.add(solution.cd), run_cm_.add(solution.cm), run_kc_.add(kc_of(last_cycle_, settings));
  }
}

mk_fit History::cycle(const TrackerSettings& settings) const {
  mk_fit fit = fit_of(last_cycle_);
  fit.kc = kc_of(last_cycle_, settings), fit.cycles = cycles_;
  Scatter cd, cm;
  for (std::size_t i = 0; i < recent_cd_.size(); ++i) cd.add(recent_cd_[i]), cm.add(recent_cm_[i]);
  if (cycles_ >= static_cast<Index>(recent_cd_.size()) && !std::isnan(cm.mean)) {
    fit.cd_scatter = cd.deviation(), fit.cm_scatter = cm.deviation();
  }
  return fit;
}

mk_fit History::run() const {
  mk_fit fit = fit_of(run_);
  fit.cycles = static_cast<Index>(run_kc_.count);
  if (fit.cycles) fit.kc = run_kc_.mean;
  fit.cd_scatter = run_cd_.deviation(), fit.cm_scatter = run_cm_.deviation();
  return fit;
}

[[gnu::flatten]] bool Tracker::push(double time, double u, double f, double a, double body_u,
                                    double body_a) {
  Step& newest = steps_[slot(1)];
  const double advance = time - newest.time, slack = kSameTime * std::abs(newest.time);
  if (count_ && advance <= slack) {
    if (advance < -slack) return false;
    newest = {newest.time, u, f, a, body_u, body_a};
    return true;
  }
  steps_[slot(0)] = {time, u, f, a, body_u, body_a};
  if (count_ >= 3) history_.add(middle(), settings_);
  ++count_;
  return true;
}

Point Tracker::middle() const {
  const Step &before = steps_[slot(3)], &now = steps_[slot(2)], &after = steps_[slot(1)];
  // The slope of the parabola through three steps, which has no lag, however uneven they are.
  const double back = now.time - before.time, ahead = after.time - now.time;
  const double scale = 1 / (back * ahead * (back + ahead));
  const auto slope = [&](double earlier, double value, double later) {
    return (ahead * ahead * (value - earlier) + back * back * (later - value)) * scale;
  };
  const double a = std::isnan(now.a) ? slope(before.u, now.u, after.u) : now.a;
  const double body_a =
      std::isnan(now.body_a) ? slope(before.body_u, now.body_u, after.body_u) : now.body_a;
  const double u = now.u - now.body_u, f = now.f + settings_.excess_mass * body_a;
  const double x = settings_.model.drag * (u * std::abs(u));
  const double y = settings_.model.inertia * (a - body_a);
  return {now.time, u, x, y, f};
}

History Tracker::with_newest() const {
  History history = history_;
  if (count_ >= 3) history.add(middle(), settings_);
  history.settle(settings_);
  return history;
}

}  // namespace morisonkern::core

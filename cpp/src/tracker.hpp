// Least squares weighted by time, over the cycles and the whole of a run that arrives step by step.
#pragma once

#include <morisonkern/morisonkern.h>

#include <array>
#include <cmath>
#include <cstddef>

#include "core.hpp"

namespace morisonkern::core {

// A tracker is saved as it lies in memory, so every field in this file takes eight bytes.

struct TrackerSettings {
  Model model;
  double start, diameter, level, hysteresis;
  // The body's mass less that of the water it displaces.
  double excess_mass;
};

// An acceleration is NaN if it is to be found from its velocity.
struct Step {
  double time, u, f, a, body_u, body_a;
};

// Of the drag term x, the inertia term y and the force f. The integral of kOne is the duration.
enum Product { kOne, kXx, kXy, kYy, kXf, kYf, kFf, kF, kProductCount };
using Products = std::array<double, kProductCount>;

// An instant of the flow relative to the body.
struct Point {
  double time, u, x, y, f;
};

// A span of time, with the integrals over it and its highest speed.
struct Stretch {
  double start = NAN, stop = NAN, speed = 0;
  Products integrals{};

  void add(const Point&, double duration);
  void extend(const Stretch& later);
};

// Welford's running mean and standard deviation.
struct Scatter {
  double count = 0, mean = 0, squares = 0;

  void add(double value);
  double deviation() const;
};

// All that is known from the points so far.
class History {
 public:
  void add(const Point&, const TrackerSettings&);
  // Brings the run and the cycle up to the last point.
  void settle(const TrackerSettings&);
  mk_fit cycle(const TrackerSettings&) const;
  mk_fit run() const;

 private:
  void step_to(const Point&);
  void rise_to(const Point&, const TrackerSettings&);
  void close_cycle(const TrackerSettings&);

  // A rise through the level starts a cycle once the flow has gone on to clear the hysteresis.
  enum Phase : Index { kAwaitingTrough, kAwaitingRise, kAwaitingCrest };

  Point last_{NAN, 0, 0, 0, 0};
  // The trapezium rule gives a point half of the step on each side. This is the earlier half.
  double owed_ = 0;
  // A step adds to the first alone, which keeps a push quick.
  Stretch unsettled_, run_, last_cycle_, before_rise_, since_rise_;
  // The time since the first point, and the integral over it of the squared swing about the level.
  double elapsed_ = 0, swing_squares_ = 0;
  Phase phase_ = kAwaitingTrough;
  // The time of the first point after the rise that began this cycle, and after the newest rise.
  double cycle_seen_ = NAN, rise_seen_ = NAN;
  Index cycles_ = 0;
  // Three are the fewest that show both a drift and an alternation between cycles.
  std::array<double, 3> recent_cd_{}, recent_cm_{};
  Scatter run_cd_, run_cm_, run_kc_;
};

class Tracker {
 public:
  explicit Tracker(const TrackerSettings& settings = {}) : settings_(settings) {}

  // False, with no change, if the time is before the newest step's.
  [[gnu::noinline]] bool push(double time, double u, double f, double a, double body_u,
                              double body_a);
  mk_fit cycle() const { return with_newest().cycle(settings_); }
  mk_fit run() const { return with_newest().run(); }

 private:
  std::size_t slot(Index back) const {
    return static_cast<std::size_t>(count_ - back) % steps_.size();
  }
  Point middle() const;
  History with_newest() const;

  TrackerSettings settings_;
  // A ring, of which the last three count. The newest may yet be replaced, which changes the
  // derivative at the middle one, so the history stops short of both.
  std::array<Step, 4> steps_{};
  Index count_ = 0;
  History history_;
};

}  // namespace morisonkern::core

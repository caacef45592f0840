// The tracker on simulated uneven steps, checkpoints, and every function with traps on.
#include <cmath>
#include <cstddef>
#include <limits>

#include "../src/saved.hpp"
#include "traps.hpp"

constexpr double kPi = 3.14159265358979323846, kDrag = 0.5 * 1025, kInertia = 1025 * kPi / 8;
const mk::Member kPile = mk::cylinder(1025, 0.5, 2);

bool near(double value, double truth, double share) { return std::abs(value / truth - 1) < share; }
double force(double u, double a) { return 1.1 * kDrag * u * std::abs(u) + 1.8 * kInertia * a; }

template <class Call>
mk_status refusal(const Call& call) {
  try {
    call();
    return MK_OK;
  } catch (const mk::Error& error) {
    return error.status();
  }
}

struct Step {
  double t, u, a, f;
};

// Ten and a half periods of 2 s. The steps jitter, and shorten as the flow quickens.
std::vector<Step> simulated(double current = 0) {
  std::vector<Step> steps;
  for (double t = 0; t < 21;) {
    const double u = current + std::sin(kPi * t), a = kPi * std::cos(kPi * t);
    steps.push_back({t, u, a, force(u, a)});
    t += (0.02 + 0.008 * std::sin(1e3 * t)) / (0.7 + 2 * std::abs(u));
  }
  return steps;
}

mk::Tracker tracked(const std::vector<Step>& steps, const mk::TrackerOptions& options = {}) {
  mk::Tracker tracker(kPile, options);
  with_traps([&] {
    for (const Step& s : steps) tracker.push(s.t, s.u, s.f);
  });
  return tracker;
}

void uneven_steps() {
  // Over whole cycles in time, a third harmonic in cosine is orthogonal to both terms. It is not
  // if the steps count equally.
  auto steps = simulated();
  for (Step& s : steps) s.f += 200 * std::cos(3 * kPi * s.t) + (s.t < 0.5 ? 1e9 : 0);
  mk::TrackerOptions options;
  options.start = 1;
  const mk::Tracker tracker = tracked(steps, options);
  const double explained = std::pow(1.1 * kDrag, 2) * 3 / 8 + std::pow(1.8 * kInertia * kPi, 2) / 2;
  for (const mk::Fit& fit : {tracker.cycle(), tracker.run()}) {
    CHECK(near(fit.cd, 1.1, 0.002) && near(fit.cm, 1.8, 0.002) && near(fit.kc, 4, 0.001));
    CHECK(near(1 - fit.r_squared, 2e4 / (2e4 + explained), 0.02));
    CHECK(fit.cycles == 9 && fit.flags == 0 && fit.cd_scatter < 0.002 && fit.cm_scatter < 0.002);
  }
  CHECK(near(tracker.cycle().start, 18, 1e-5) && near(tracker.cycle().stop, 20, 1e-5));
  CHECK(near(tracker.run().start, 1.025, 0.025) && tracker.run().stop == steps.end()[-2].t);
}

void scatter() {
  // Cd is 0.1 more in each cycle: 1.2 in the first whole one, and 2.0 in the last.
  auto steps = simulated();
  for (Step& s : steps) s.f += 0.1 * std::floor(s.t / 2) * kDrag * s.u * std::abs(s.u);
  mk::TrackerOptions options;
  options.start = 9, options.diameter = 0.25;
  const mk::Tracker tracker = tracked(steps, options);
  const mk::Fit cycle = tracker.cycle(), run = tracker.run();
  CHECK(near(cycle.cd, 2, 0.002) && near(cycle.cd_scatter, 0.1, 0.01) && near(cycle.kc, 8, 0.001));
  CHECK(run.cycles == 5 && near(run.cd_scatter, std::sqrt(0.025), 0.01));
}

void cycles_in_a_current_and_in_noise() {
  mk::TrackerOptions options;
  auto steps = simulated(1.5);
  CHECK(tracked(steps).cycle().flags == MK_NONFINITE && near(tracked(steps).run().cd, 1.1, 0.001));
  options.level = 1.5;
  CHECK(near(tracked(steps, options).cycle().kc, 10, 0.001));
  steps = simulated();
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i].u += i % 2 ? 0.15 : -0.15;
  options.level = 0, options.hysteresis = 0.3;
  CHECK(tracked(steps).cycle().cycles > 9 && tracked(steps, options).cycle().cycles == 9);
}

void motion() {
  mk::TrackerOptions weighed;
  weighed.mass = 700;
  mk::Tracker given(kPile), found(kPile), cell(kPile, weighed);
  for (const Step& s : simulated()) {
    const double v = 0.4 * std::cos(kPi * s.t), dv = -0.4 * kPi * std::sin(kPi * s.t);
    const double f = force(s.u - v, s.a - dv) + kInertia * dv;
    given.push(s.t, s.u, f, {s.a, v, dv});
    found.push(s.t, s.u, f, {{}, v, {}});
    cell.push(s.t, s.u, f - 700 * dv, {s.a, v, dv});
  }
  for (const mk::Fit& fit : {given.run(), given.cycle(), cell.run()}) {
    CHECK(near(fit.cd, 1.1, 1e-12) && near(fit.cm, 1.8, 1e-12));
  }
  CHECK(near(found.run().cd, 1.1, 0.002) && near(found.run().cm, 1.8, 0.002));
  CHECK(near(found.run().kc, 4 * std::hypot(1, 0.4), 0.001));
}

void repeats_refusals_and_checkpoints() {
  mk::Tracker plain(kPile), busy(kPile);
  for (const Step& s : simulated()) {
    plain.push(s.t, s.u, s.f);
    busy.push(s.t, 7, -1e6);
    busy.run();
    busy = mk::Tracker::restore(busy.save());
    busy.push(std::nextafter(s.t, 0.0), s.u, s.f);
    CHECK(mk::Tracker::restore(busy.save()).save() == plain.save());
    CHECK(same_bits(plain.run(), busy.run()) && same_bits(plain.cycle(), busy.cycle()));
  }
  CHECK(refusal([&] { busy.push(20, 0, 0); }) == MK_ERROR_TIME);
  CHECK(refusal([&] { busy.push(NAN, 0, 0); }) == MK_ERROR_STEP);
  CHECK(refusal([&] { busy.push(30, 0, INFINITY); }) == MK_ERROR_STEP);
  CHECK(refusal([&] { busy.push(30, 0, 0, {NAN, {}, {}}); }) == MK_ERROR_STEP);
  CHECK(refusal([&] { busy.push(30, 0, 0, {{}, {}, 1.0}); }) == MK_ERROR_NULL_POINTER);
  CHECK(busy.save() == plain.save());

  using Options = mk_tracker_options;
  for (const auto field : {&Options::start, &Options::diameter, &Options::level,
                           &Options::hysteresis, &Options::mass}) {
    mk::TrackerOptions options;
    options.*field = NAN;
    CHECK(refusal([&] { mk::Tracker(kPile, options); }) == MK_ERROR_TRACKER_OPTIONS);
  }
  int64_t size;
  mk_fit fit;
  CHECK(mk_tracker_create(&kPile, nullptr, nullptr) == MK_ERROR_NULL_POINTER);
  CHECK(mk_tracker_push(nullptr, 0, 0, 0) == MK_ERROR_NULL_POINTER);
  CHECK(mk_tracker_run(nullptr, &fit) == MK_ERROR_NULL_POINTER);
  CHECK(mk_tracker_cycle(nullptr, &fit) == MK_ERROR_NULL_POINTER);
  CHECK(mk_tracker_save(nullptr, nullptr, 0, &size) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_save(nullptr, nullptr, 0, &size) == MK_ERROR_NULL_POINTER);
  mk_tracker* tracker;
  char small[8] = {};
  CHECK(!mk_tracker_create(&kPile, nullptr, &tracker));
  CHECK(mk_tracker_save(tracker, small, 8, &size) == MK_ERROR_CAPACITY && size > 8 && !*small);
  mk_tracker_destroy(tracker);
  CHECK(mk_tracker_restore(small, 8, &tracker) == MK_ERROR_SAVED && !tracker);
}

void steady_and_still_water() {
  auto steps = simulated();
  for (Step& s : steps) s.u = 2, s.f = force(2, 0);
  const mk::Fit steady = tracked(steps).run();
  CHECK(steady.flags == MK_DRAG_ONLY && near(steady.cd, 1.1, 1e-12) && std::isnan(steady.cm));
  for (Step& s : steps) s.u = s.f = 0;
  const mk::Fit still = tracked(steps).run();
  CHECK(still.flags == MK_SINGULAR && std::isnan(still.cd) && std::isinf(still.cd_scatter));
  CHECK(mk::Tracker(kPile).run().flags == MK_NONFINITE);
}

template <class T>
void damage(const mk::Bytes& good, const mk::Bytes& foreign) {
  const auto status = [](const mk::Bytes& bytes) { return refusal([&] { T::restore(bytes); }); };
  CHECK(status(good) == MK_OK && status(foreign) == MK_ERROR_SAVED && status({}) == MK_ERROR_SAVED);
  for (std::size_t i = 0; i < good.size(); i += 7) {
    mk::Bytes bytes = good;
    bytes[i] ^= 4;
    CHECK(status(bytes) == MK_ERROR_SAVED);
    CHECK(status({good.data(), good.data() + i}) == MK_ERROR_SAVED);
  }
  mk::Bytes newer = good;
  ++newer[8];
  const std::uint64_t sum = mk::core::checksum(newer.data(), newer.size() - 8);
  std::memcpy(&newer.end()[-8], &sum, 8);
  CHECK(status(newer) == MK_ERROR_SAVED_VERSION);
}

void saved_streams() {
  mk::Options options;
  options.window = 17, options.ntime = 6, options.procedure = MK_AVERAGE, options.weight_power = 1;
  mk::Stream whole(kPile, options), resumed(kPile, options);
  auto steps = simulated();
  steps.resize(200), steps[60].f = NAN;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (i % 5 == 0) resumed = mk::Stream::restore(resumed.save());
    for (mk::Stream* stream : {&whole, &resumed}) stream->push(steps[i].u, steps[i].a, steps[i].f);
    CHECK(same_bits(whole.sliding_fit(), resumed.sliding_fit()));
    CHECK(same_bits(whole.two_point(), resumed.two_point()) && whole.count() == resumed.count());
  }
  damage<mk::Stream>(whole.save(), mk::Tracker(kPile).save());
  damage<mk::Tracker>(tracked(simulated()).save(), whole.save());
}

// Users' checkpoints must go on opening, so the bytes of version 1 are the same on every system.
void saved_format() {
  const mk::Member member{1000, 1, 0.5};
  mk::Options options;
  options.window = 5;
  mk::Stream stream(member, options);
  mk::Tracker tracker(member);
  for (int i = 0; i < 50; ++i) {
    const int u = std::abs(i % 8 - 4) - 2;
    stream.push(u, i, 3 * i), tracker.push(i, u, 900 * u + i);
  }
  const auto sum = [](const mk::Bytes& bytes) {
    return mk::core::checksum(bytes.data(), bytes.size());
  };
  CHECK(sum(stream.save()) == 0x4aa4afbd25f829fb && sum(tracker.save()) == 0x1e51ba54e22d7ee6);
}

// Traps and the caller's rounding neither stop a function nor change a bit of its results.
void every_function_with_traps(double scale, int length) {
  std::vector<double> t, u, a;
  for (int i = 0; i < length; ++i) {
    t.push_back(i), u.push_back(std::sin(0.3 * i) * scale), a.push_back(std::cos(0.3 * i) * scale);
  }
  const std::int64_t whole[] = {0, length};
  mk::Options options;
  options.window = 8, options.weight_power = 0.7, options.threads = 2;
  const auto results = [&] {
    std::vector<double> all = mk::force(u, a, kPile, 1.1, 1.8);
    const std::vector<double> f = all;
    mk::Options screened = options;
    screened.screen = 1;
    for (const auto& out :
         {mk::two_point(u, a, f, kPile, screened), mk::sliding_fit(u, a, f, kPile, options),
          mk::segment_fit(u, a, f, kPile, whole, options)}) {
      all.insert(all.end(), out.cd.begin(), out.cd.end());
    }
    mk::Stream stream(kPile, options);
    stream.push(u, a, f), stream.push(u[1], a[1], f[1]);
    stream = mk::Stream::restore(stream.save());
    mk::Tracker tracker(kPile);
    for (std::size_t i = 0; i < 60; ++i) refusal([&] { tracker.push(t[i], u[i], f[i]); });
    const mk::Member member = mk::cylinder(scale, scale, scale);
    refusal([&] { mk::Tracker{member}; });
    all.insert(all.end(), {stream.two_point().cd, stream.sliding_fit().cd, tracker.run().cd,
                           tracker.cycle().cd, member.volume});
    return all;
  };
  const std::vector<double> usual = results();
  std::vector<double> trapped;
  with_traps([&] { trapped = results(); });
  CHECK(!std::memcmp(usual.data(), trapped.data(), usual.size() * sizeof(double)));
}

int main() {
  uneven_steps();
  scatter();
  cycles_in_a_current_and_in_noise();
  motion();
  repeats_refusals_and_checkpoints();
  steady_and_still_water();
  saved_streams();
  saved_format();
  using Limits = std::numeric_limits<double>;
  for (const double scale :
       {0.0, 1.0, 1e-200, 1e100, 1e200, Limits::infinity(), Limits::signaling_NaN()}) {
    every_function_with_traps(scale, 64);
  }
  // Long enough to start a thread.
  every_function_with_traps(0, 140000);
  return failures != 0;
}

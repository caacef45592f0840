// The tracker's part of the C boundary.
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "c_arguments.hpp"
#include "saved.hpp"
#include "tracker.hpp"

using namespace morisonkern::core;

struct mk_tracker {
  Tracker core;
};

namespace {

constexpr mk_tracker_options kTrackerDefaults{sizeof(mk_tracker_options), -INFINITY, 0, 0, 0, 0};
constexpr Index kFirstTrackerOptionsSize = offsetof(mk_tracker_options, mass) + sizeof(double);

constexpr Format kTrackerFormat{{'m', 'k', 't', 'r', 'a', 'c', 'k', 'r'}, 1};
static_assert(std::is_trivially_copyable_v<Tracker> && sizeof(Tracker) == 912,
              "a change to a tracker's fields needs a new version, and a reader for the old one");

TrackerSettings settings_of(const mk_member* member, const mk_tracker_options& o) {
  const Model model = model_of(member);
  require(o.start < INFINITY && std::isfinite(o.level), MK_ERROR_TRACKER_OPTIONS);
  for (const double value : {o.diameter, o.hysteresis, o.mass}) {
    require(value >= 0 && value < INFINITY, MK_ERROR_TRACKER_OPTIONS);
  }
  const double diameter = o.diameter > 0 ? o.diameter : 4 * member->volume / (kPi * member->area);
  return {model, o.start, diameter, o.level, o.hysteresis, o.mass - model.inertia};
}

// By its bits, since comparing a NaN can trap.
bool is_usable(const double* value) {
  constexpr std::uint64_t kExponent = 0x7ff0000000000000;
  std::uint64_t bits = 0;
  if (value) std::memcpy(&bits, value, sizeof bits);
  return (bits & kExponent) != kExponent;
}

// A push allocates nothing, so it cannot throw to refuse an argument.
inline mk_status push(mk_tracker* tracker, double time, double u, double f, const double* a,
                      const double* body_u, const double* body_a) {
  if (!tracker || (body_a && !body_u)) return MK_ERROR_NULL_POINTER;
  if (!(is_usable(&time) && is_usable(&u) && is_usable(&f) && is_usable(a) && is_usable(body_u) &&
        is_usable(body_a))) {
    return MK_ERROR_STEP;
  }
  const DefaultFloatState state;
  const bool is_taken =
      tracker->core.push(time, u, f, a ? *a : NAN, body_u ? *body_u : 0, body_a ? *body_a : NAN);
  return is_taken ? MK_OK : MK_ERROR_TIME;
}

}  // namespace

mk_status mk_tracker_options_init(mk_tracker_options* options, int64_t size) {
  return guarded([&] { initialize(options, size, kTrackerDefaults, kFirstTrackerOptionsSize); });
}

mk_status mk_tracker_create(const mk_member* member, const mk_tracker_options* options,
                            mk_tracker** tracker) {
  return guarded([&] {
    require(tracker, MK_ERROR_NULL_POINTER);
    *tracker = nullptr;
    const auto chosen = completed(options, kTrackerDefaults, kFirstTrackerOptionsSize);
    const Tracker made(settings_of(member, chosen));
    *tracker = new mk_tracker{made};
  });
}

void mk_tracker_destroy(mk_tracker* tracker) { delete tracker; }

mk_status mk_tracker_push(mk_tracker* tracker, double time, double u, double f) {
  return push(tracker, time, u, f, nullptr, nullptr, nullptr);
}

mk_status mk_tracker_push_motion(mk_tracker* tracker, double time, double u, double f,
                                 const double* a, const double* body_u, const double* body_a) {
  return push(tracker, time, u, f, a, body_u, body_a);
}

mk_status mk_tracker_cycle(const mk_tracker* tracker, mk_fit* fit) {
  return tracker && fit ? guarded([&] { *fit = tracker->core.cycle(); }) : MK_ERROR_NULL_POINTER;
}

mk_status mk_tracker_run(const mk_tracker* tracker, mk_fit* fit) {
  return tracker && fit ? guarded([&] { *fit = tracker->core.run(); }) : MK_ERROR_NULL_POINTER;
}

mk_status mk_tracker_save(const mk_tracker* tracker, void* buffer, int64_t capacity,
                          int64_t* size) {
  if (!tracker) return MK_ERROR_NULL_POINTER;
  return save(kTrackerFormat, {{&tracker->core, sizeof(Tracker)}}, buffer, capacity, size);
}

mk_status mk_tracker_restore(const void* buffer, int64_t size, mk_tracker** tracker) {
  return guarded([&] {
    require(tracker, MK_ERROR_NULL_POINTER);
    *tracker = nullptr;
    Saved saved(kTrackerFormat, buffer, size);
    Tracker restored;
    saved.read(restored);
    require(saved.left() == 0, MK_ERROR_SAVED);
    *tracker = new mk_tracker{restored};
  });
}

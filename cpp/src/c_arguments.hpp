// Checks the arguments of the C interface. A wrong one throws its status.
#pragma once

#include <morisonkern/morisonkern.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <initializer_list>
#include <new>
#include <stdexcept>

#include "core.hpp"
#include "float_state.hpp"

namespace morisonkern::core {

struct Refusal {
  mk_status status;
};

inline void require(bool holds, mk_status status) {
  if (!holds) throw Refusal{status};
}

// Runs a C function's body with traps off, and turns what it throws into a status.
template <class Body>
mk_status guarded(const Body& body) noexcept {
  try {
    without_traps(body);
    return MK_OK;
  } catch (const Refusal& refusal) {
    return refusal.status;
  } catch (const std::bad_alloc&) {
    return MK_ERROR_MEMORY;
  } catch (const std::length_error&) {
    return MK_ERROR_MEMORY;
  } catch (...) {
    return MK_ERROR_INTERNAL;
  }
}

constexpr double kPi = 3.14159265358979323846;
// Far more than any memory, yet small enough that no size worked out from it can overflow.
constexpr Index kLargest = Index{1} << 48;
// The options as first released. A caller's are never shorter.
constexpr Index kFirstOptionsSize = offsetof(mk_options, max_condition) + sizeof(double);
constexpr Index kLargestOptionsSize = 4096;
constexpr mk_options kDefaults{
    sizeof(mk_options), 1, 1, 4, MK_ENDPOINT, 0, 0, 0, 0.1, 0.1, 0.1, 0.1, INFINITY};

inline Index within(Index value, Index least, mk_status status) {
  require(value >= least && value <= kLargest, status);
  return value;
}

template <class Options>
std::size_t known_bytes(Index size, Index first_size) {
  require(size >= first_size && size <= kLargestOptionsSize, MK_ERROR_OPTIONS_SIZE);
  return std::min(static_cast<std::size_t>(size), sizeof(Options));
}

template <class Options>
void initialize(Options* options, Index size, const Options& defaults, Index first_size) {
  require(options, MK_ERROR_NULL_POINTER);
  const std::size_t known = known_bytes<Options>(size, first_size);
  std::memset(options, 0, static_cast<std::size_t>(size));
  std::memcpy(options, &defaults, known);
  options->size = size;
}

// An older caller's missing fields take their defaults. A newer one's extra fields must be unset.
template <class Options>
Options completed(const Options* given, Options options, Index first_size) {
  if (!given) return options;
  const std::size_t known = known_bytes<Options>(given->size, first_size);
  std::memcpy(&options, given, known);
  const auto* bytes = reinterpret_cast<const unsigned char*>(given);
  require(std::all_of(bytes + known, bytes + given->size, [](unsigned char b) { return b == 0; }),
          MK_ERROR_OPTIONS_SIZE);
  return options;
}

inline mk_options completed(const mk_options* given) {
  return completed(given, kDefaults, kFirstOptionsSize);
}

inline Model model_of(const mk_member* member) {
  require(member, MK_ERROR_NULL_POINTER);
  const Model model{0.5 * member->density * member->area, member->density * member->volume};
  require(member->density > 0 && model.drag > 0 && model.inertia > 0 &&
              std::isfinite(model.drag + model.inertia),
          MK_ERROR_MEMBER);
  return model;
}

inline Records records_of(const double* u, const double* a, const double* f, Index length) {
  require(within(length, 0, MK_ERROR_LENGTH) == 0 || (u && a && f), MK_ERROR_NULL_POINTER);
  return {{u, false, 1, 0}, {a, false, 1, 0}, {f, false, 1, 0}, 1, length};
}

inline Segments segments_of(const Index* bounds, Index count, Index length, bool ordered) {
  require(within(count, 0, MK_ERROR_SEGMENTS) == 0 || bounds, MK_ERROR_NULL_POINTER);
  for (Index s = 0; s < count; ++s) {
    const Index earliest = ordered && s ? bounds[2 * s - 1] : 0;
    require(earliest <= bounds[2 * s] && bounds[2 * s] < bounds[2 * s + 1] &&
                bounds[2 * s + 1] <= length,
            MK_ERROR_SEGMENTS);
  }
  return {bounds, count};
}

inline int threads_of(const mk_options& options) {
  return static_cast<int>(std::min<Index>(within(options.threads, 1, MK_ERROR_THREADS), 4096));
}

inline double power_of(const mk_options& options) {
  require(std::isfinite(options.weight_power), MK_ERROR_WEIGHT_POWER);
  return options.weight_power;
}

inline TwoPoint two_point_of(const mk_options& options) {
  require(options.procedure >= MK_ENDPOINT && options.procedure <= MK_INTEGRAL, MK_ERROR_PROCEDURE);
  return {within(options.ntime, 1, MK_ERROR_NTIME), within(options.stride, 1, MK_ERROR_STRIDE),
          static_cast<Procedure>(options.procedure), nullptr, nullptr};
}

inline Sliding sliding_of(const mk_options& options) {
  return {within(options.window, 2, MK_ERROR_WINDOW), within(options.stride, 1, MK_ERROR_STRIDE),
          power_of(options)};
}

inline Screen screen_of(const mk_options& o, Segments waves) {
  for (double fraction :
       {o.screen_force, o.screen_velocity, o.screen_acceleration, o.screen_share}) {
    require(fraction >= 0 && fraction <= 1, MK_ERROR_SCREEN);
  }
  require(o.max_condition > 0, MK_ERROR_SCREEN);
  return {o.screen_force, o.screen_velocity, o.screen_acceleration,
          o.screen_share, o.max_condition,   waves,
          nullptr};
}

struct Extent {
  template <class T>
  Extent(const T* data, Index count)
      : begin(reinterpret_cast<std::uintptr_t>(data)),
        end(data ? begin + static_cast<std::uintptr_t>(count) * sizeof(T) : begin) {}
  bool meets(Extent other) const { return std::max(begin, other.begin) < std::min(end, other.end); }
  std::uintptr_t begin, end;
};

inline void require_apart(std::initializer_list<Extent> outputs,
                          std::initializer_list<Extent> inputs) {
  for (const Extent& output : outputs) {
    for (const Extent& input : inputs) require(!output.meets(input), MK_ERROR_OVERLAP);
    for (const Extent& other : outputs)
      require(&other == &output || !output.meets(other), MK_ERROR_OVERLAP);
  }
}

inline void require_room(Coefficients out, Index count, Index capacity, const Records& in,
                         Segments bounds) {
  require(capacity >= count, MK_ERROR_CAPACITY);
  const auto extent = [&](Channel x) {
    return Extent(static_cast<const double*>(x.data), in.length);
  };
  require_apart({{out.cd, count}, {out.cm, count}, {out.condition, count}, {out.flags, count}},
                {extent(in.u), extent(in.a), extent(in.f), {bounds.bounds, 2 * bounds.count}});
}

}  // namespace morisonkern::core

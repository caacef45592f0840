// C++17 over the C interface: spans in, vectors out, and exceptions for statuses.
#pragma once

#include <morisonkern/morisonkern.h>

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace morisonkern {

using Member = mk_member;
using Result = mk_result;
using Fit = mk_fit;
// A saved stream or tracker.
using Bytes = std::vector<unsigned char>;

struct Options : mk_options {
  Options() : mk_options(mk_default_options()) {}
};

struct TrackerOptions : mk_tracker_options {
  TrackerOptions() : mk_tracker_options(mk_default_tracker_options()) {}
};

// The water's acceleration, and the body's velocity and acceleration, where they are known.
struct Motion {
  std::optional<double> a, body_u, body_a;
};

class Error : public std::runtime_error {
 public:
  explicit Error(mk_status status) : runtime_error(mk_status_message(status)), status_(status) {}
  mk_status status() const noexcept { return status_; }

 private:
  mk_status status_;
};

// A view of an array, std::vector, std::array or std::span.
template <class T>
class Span {
 public:
  Span() = default;
  Span(const T* data, std::size_t size) : data_(data), size_(static_cast<std::int64_t>(size)) {}
  template <class Range, class = std::enable_if_t<std::is_convertible_v<
                             decltype(std::data(std::declval<const Range&>())), const T*>>>
  Span(const Range& range) : Span(std::data(range), std::size(range)) {}

  const T* data() const { return data_; }
  std::int64_t size() const { return size_; }

 private:
  const T* data_ = nullptr;
  std::int64_t size_ = 0;
};

using Samples = Span<double>;
// Start, stop, start, stop, ...
using Bounds = Span<std::int64_t>;

// Pass an earlier one as `out` to reuse its memory.
struct Coefficients {
  std::vector<double> cd, cm, condition;
  std::vector<std::uint16_t> flags;
};

namespace detail {

inline void check(mk_status status) {
  if (status != MK_OK) throw Error(status);
}

inline std::int64_t length(Samples u, Samples a, Samples f) {
  if (u.size() != a.size() || u.size() != f.size()) throw Error(MK_ERROR_LENGTH);
  return u.size();
}

inline std::int64_t pairs(Bounds bounds) {
  if (bounds.size() % 2) throw Error(MK_ERROR_SEGMENTS);
  return bounds.size() / 2;
}

inline void resize(Coefficients& out, std::int64_t count) {
  const auto size = static_cast<std::size_t>(count);
  out.cd.resize(size), out.cm.resize(size), out.condition.resize(size), out.flags.resize(size);
}

// The last argument of a C function, which it sets.
template <class T, class Function, class... Arguments>
T output(Function function, Arguments... arguments) {
  T value{};
  check(function(arguments..., &value));
  return value;
}

template <class Save, class Handle>
Bytes saved(Save save, const Handle* handle) {
  const auto size = output<std::int64_t>(save, handle, nullptr, 0);
  Bytes bytes(static_cast<std::size_t>(size));
  output<std::int64_t>(save, handle, bytes.data(), size);
  return bytes;
}

}  // namespace detail

inline Member cylinder(double density, double diameter, double length = 1) {
  return mk_cylinder(density, diameter, length);
}

inline Coefficients two_point(Samples u, Samples a, Samples f, const Member& member,
                              const Options& options = {}, Bounds waves = {},
                              Coefficients out = {}) {
  std::int64_t count = 0;
  detail::check(mk_two_point_length(detail::length(u, a, f), &options, &count));
  detail::resize(out, count);
  detail::check(mk_two_point(u.data(), a.data(), f.data(), u.size(), &member, &options,
                             waves.data(), detail::pairs(waves), count, out.cd.data(),
                             out.cm.data(), out.condition.data(), out.flags.data()));
  return out;
}

inline Coefficients sliding_fit(Samples u, Samples a, Samples f, const Member& member,
                                const Options& options, Coefficients out = {}) {
  std::int64_t count = 0;
  detail::check(mk_sliding_fit_length(detail::length(u, a, f), &options, &count));
  detail::resize(out, count);
  detail::check(mk_sliding_fit(u.data(), a.data(), f.data(), u.size(), &member, &options, count,
                               out.cd.data(), out.cm.data(), out.condition.data(),
                               out.flags.data()));
  return out;
}

inline Coefficients segment_fit(Samples u, Samples a, Samples f, const Member& member,
                                Bounds segments, const Options& options = {},
                                Coefficients out = {}) {
  detail::resize(out, detail::pairs(segments));
  detail::check(mk_segment_fit(u.data(), a.data(), f.data(), detail::length(u, a, f), &member,
                               &options, segments.data(), detail::pairs(segments), out.cd.data(),
                               out.cm.data(), out.condition.data(), out.flags.data()));
  return out;
}

inline std::vector<double> force(Samples u, Samples a, const Member& member, Samples cd,
                                 Samples cm) {
  std::vector<double> f(static_cast<std::size_t>(detail::length(u, a, a)));
  detail::check(mk_force(u.data(), a.data(), u.size(), &member, cd.data(), cm.data(),
                         detail::length(cd, cm, cm), f.data()));
  return f;
}

inline std::vector<double> force(Samples u, Samples a, const Member& member, double cd, double cm) {
  return force(u, a, member, Samples(&cd, 1), Samples(&cm, 1));
}

class Stream {
 public:
  Stream(const Member& member, const Options& options)
      : Stream(detail::output<mk_stream*>(mk_stream_create, &member, &options)) {}

  static Stream restore(Span<unsigned char> bytes) {
    return Stream(detail::output<mk_stream*>(mk_stream_restore, bytes.data(), bytes.size()));
  }
  Bytes save() const { return detail::saved(mk_stream_save, stream_.get()); }

  void push(double u, double a, double f) { detail::check(mk_stream_push(stream_.get(), u, a, f)); }
  void push(Samples u, Samples a, Samples f) {
    const std::int64_t length = detail::length(u, a, f);
    detail::check(mk_stream_push_block(stream_.get(), u.data(), a.data(), f.data(), length));
  }
  void reset() { detail::check(mk_stream_reset(stream_.get())); }

  std::int64_t count() const {
    return detail::output<std::int64_t>(mk_stream_count, stream_.get());
  }
  Result two_point() const { return detail::output<Result>(mk_stream_two_point, stream_.get()); }
  Result sliding_fit() { return detail::output<Result>(mk_stream_sliding_fit, stream_.get()); }

 private:
  explicit Stream(mk_stream* made) : stream_(made, mk_stream_destroy) {}

  std::unique_ptr<mk_stream, void (*)(mk_stream*)> stream_;
};

class Tracker {
 public:
  explicit Tracker(const Member& member, const TrackerOptions& options = {})
      : Tracker(detail::output<mk_tracker*>(mk_tracker_create, &member, &options)) {}

  static Tracker restore(Span<unsigned char> bytes) {
    return Tracker(detail::output<mk_tracker*>(mk_tracker_restore, bytes.data(), bytes.size()));
  }
  Bytes save() const { return detail::saved(mk_tracker_save, tracker_.get()); }

  void push(double time, double u, double f) {
    detail::check(mk_tracker_push(tracker_.get(), time, u, f));
  }
  void push(double time, double u, double f, const Motion& motion) {
    const auto given = [](const std::optional<double>& value) { return value ? &*value : nullptr; };
    detail::check(mk_tracker_push_motion(tracker_.get(), time, u, f, given(motion.a),
                                         given(motion.body_u), given(motion.body_a)));
  }

  Fit cycle() const { return detail::output<Fit>(mk_tracker_cycle, tracker_.get()); }
  Fit run() const { return detail::output<Fit>(mk_tracker_run, tracker_.get()); }

 private:
  explicit Tracker(mk_tracker* made) : tracker_(made, mk_tracker_destroy) {}

  std::unique_ptr<mk_tracker, void (*)(mk_tracker*)> tracker_;
};

}  // namespace morisonkern

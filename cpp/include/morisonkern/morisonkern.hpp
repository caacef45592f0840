// C++17 over the C interface: spans in, vectors out, and exceptions for statuses.
#pragma once

#include <morisonkern/morisonkern.h>

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

namespace morisonkern {

using Member = mk_member;
using Result = mk_result;

struct Options : mk_options {
  Options() : mk_options(mk_default_options()) {}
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
  Stream(const Member& member, const Options& options) {
    mk_stream* made = nullptr;
    detail::check(mk_stream_create(&member, &options, &made));
    stream_.reset(made);
  }

  void push(double u, double a, double f) { detail::check(mk_stream_push(stream_.get(), u, a, f)); }
  void push(Samples u, Samples a, Samples f) {
    const std::int64_t length = detail::length(u, a, f);
    detail::check(mk_stream_push_block(stream_.get(), u.data(), a.data(), f.data(), length));
  }
  void reset() { detail::check(mk_stream_reset(stream_.get())); }

  std::int64_t count() const { return read<std::int64_t>(mk_stream_count); }
  Result two_point() const { return read<Result>(mk_stream_two_point); }
  Result sliding_fit() { return read<Result>(mk_stream_sliding_fit); }

 private:
  template <class T, class Reader>
  T read(Reader reader) const {
    T value{};
    detail::check(reader(stream_.get(), &value));
    return value;
  }

  std::unique_ptr<mk_stream, void (*)(mk_stream*)> stream_{nullptr, mk_stream_destroy};
};

}  // namespace morisonkern

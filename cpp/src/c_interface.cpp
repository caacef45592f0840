// The C boundary: no exception gets past it.
#include <cstddef>
#include <new>
#include <stdexcept>

#include "c_arguments.hpp"
#include "stream.hpp"

using namespace morisonkern::core;

static_assert(int{kNonfinite} == MK_NONFINITE && int{kSingular} == MK_SINGULAR &&
              int{kSmallForce} == MK_SMALL_FORCE && int{kInertiaOnly} == MK_INERTIA_ONLY &&
              int{kDragOnly} == MK_DRAG_ONLY && int{kIllConditioned} == MK_ILL_CONDITIONED &&
              int{kNegativeCd} == MK_NEGATIVE_CD && int{kNegativeCm} == MK_NEGATIVE_CM);

struct mk_stream {
  Stream core;
};

namespace {

template <class Body>
mk_status guarded(const Body& body) noexcept {
  try {
    body();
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

// Stream calls allocate nothing and cannot throw, not even to refuse an argument.
mk_status give(Solution solution, mk_result* result) {
  *result = {solution.cd, solution.cm, solution.condition, solution.flags};
  return MK_OK;
}

}  // namespace

const char* mk_version(void) { return MORISONKERN_VERSION; }

const char* mk_instruction_set(void) { return instruction_set(); }

const char* mk_status_message(mk_status status) {
  static const char* const messages[] = {
      "success",
      "a required pointer is NULL",
      "a length is negative or too large, or lengths differ",
      "the member's density, area and volume must be positive and finite",
      "the options were not made by mk_default_options, or are from a newer version",
      "ntime must be at least 1",
      "stride must be at least 1, and exactly 1 for a stream",
      "procedure must be MK_ENDPOINT, MK_AVERAGE or MK_INTEGRAL",
      "window must be at least 2",
      "weight_power must be finite",
      "screening needs fractions from 0 to 1 and a positive max_condition; a stream cannot screen",
      "each segment needs 0 <= start < stop <= length, and waves must be in order",
      "threads must be at least 1",
      "the outputs are too short for the results",
      "an output overlaps an input or another output",
      "out of memory",
      "an internal error",
  };
  static_assert(sizeof messages / sizeof *messages == MK_ERROR_INTERNAL + 1);
  return status >= MK_OK && status <= MK_ERROR_INTERNAL ? messages[status] : "an unknown status";
}

mk_member mk_cylinder(double density, double diameter, double length) {
  constexpr double kPi = 3.14159265358979323846;
  return {density, diameter * length, kPi * diameter * diameter * length / 4};
}

mk_status mk_options_init(mk_options* options, int64_t size) {
  return guarded([&] {
    require(options, MK_ERROR_NULL_POINTER);
    const std::size_t known = known_bytes(size);
    std::memset(options, 0, static_cast<std::size_t>(size));
    std::memcpy(options, &kDefaults, known);
    options->size = size;
  });
}

mk_status mk_two_point_length(int64_t length, const mk_options* options, int64_t* count) {
  return guarded([&] {
    const TwoPoint solve = two_point_of(completed(options));
    require(count, MK_ERROR_NULL_POINTER);
    *count = result_count(within(length, 0, MK_ERROR_LENGTH), solve.ntime + 1, solve.stride);
  });
}

mk_status mk_sliding_fit_length(int64_t length, const mk_options* options, int64_t* count) {
  return guarded([&] {
    const Sliding fit = sliding_of(completed(options));
    require(count, MK_ERROR_NULL_POINTER);
    *count = result_count(within(length, 0, MK_ERROR_LENGTH), fit.window, fit.stride);
  });
}

mk_status mk_two_point(const double* u, const double* a, const double* f, int64_t length,
                       const mk_member* member, const mk_options* options, const int64_t* waves,
                       int64_t wave_count, int64_t capacity, double* cd, double* cm,
                       double* condition, uint16_t* flags) {
  return guarded([&] {
    const mk_options chosen = completed(options);
    const Records records = records_of(u, a, f, length);
    const Segments bounds = segments_of(waves, wave_count, length, true);
    TwoPoint solve = two_point_of(chosen);
    const Screen screen = chosen.screen ? screen_of(chosen, bounds) : Screen{};
    if (chosen.screen) solve.screen = &screen;
    const Coefficients out{cd, cm, condition, flags};
    require_room(out, result_count(length, solve.ntime + 1, solve.stride), capacity, records,
                 bounds);
    two_point(records, model_of(member), solve, out, threads_of(chosen));
  });
}

mk_status mk_sliding_fit(const double* u, const double* a, const double* f, int64_t length,
                         const mk_member* member, const mk_options* options, int64_t capacity,
                         double* cd, double* cm, double* condition, uint16_t* flags) {
  return guarded([&] {
    const mk_options chosen = completed(options);
    const Records records = records_of(u, a, f, length);
    const Sliding fit = sliding_of(chosen);
    const Coefficients out{cd, cm, condition, flags};
    require_room(out, result_count(length, fit.window, fit.stride), capacity, records, {});
    sliding_fit(records, model_of(member), fit, out, threads_of(chosen));
  });
}

mk_status mk_segment_fit(const double* u, const double* a, const double* f, int64_t length,
                         const mk_member* member, const mk_options* options,
                         const int64_t* segments, int64_t segment_count, double* cd, double* cm,
                         double* condition, uint16_t* flags) {
  return guarded([&] {
    const mk_options chosen = completed(options);
    const Records records = records_of(u, a, f, length);
    const Segments bounds = segments_of(segments, segment_count, length, false);
    const Coefficients out{cd, cm, condition, flags};
    require_room(out, segment_count, segment_count, records, bounds);
    segment_fit(records, model_of(member), bounds, power_of(chosen), out, {}, threads_of(chosen));
  });
}

mk_status mk_force(const double* u, const double* a, int64_t length, const mk_member* member,
                   const double* cd, const double* cm, int64_t coefficient_count, double* f) {
  return guarded([&] {
    const Model model = model_of(member);
    records_of(u, a, f, length);
    require(coefficient_count == 1 || coefficient_count == length, MK_ERROR_LENGTH);
    require(length == 0 || (cd && cm), MK_ERROR_NULL_POINTER);
    require_apart({{f, length}},
                  {{u, length}, {a, length}, {cd, coefficient_count}, {cm, coefficient_count}});
    morison_force(u, a, length, model, cd, cm, coefficient_count > 1, f);
  });
}

mk_status mk_stream_create(const mk_member* member, const mk_options* options, mk_stream** stream) {
  return guarded([&] {
    require(stream, MK_ERROR_NULL_POINTER);
    *stream = nullptr;
    const mk_options chosen = completed(options);
    const Model model = model_of(member);
    const TwoPoint solve = two_point_of(chosen);
    const Sliding fit = sliding_of(chosen);
    require(chosen.stride == 1, MK_ERROR_STRIDE);
    require(!chosen.screen, MK_ERROR_SCREEN);
    *stream = new mk_stream{{model, solve.ntime, solve.procedure, fit.window, fit.weight_power}};
  });
}

void mk_stream_destroy(mk_stream* stream) { delete stream; }

mk_status mk_stream_push(mk_stream* stream, double u, double a, double f) {
  if (!stream) return MK_ERROR_NULL_POINTER;
  stream->core.push(u, a, f);
  return MK_OK;
}

mk_status mk_stream_push_block(mk_stream* stream, const double* u, const double* a, const double* f,
                               int64_t length) {
  if (length < 0 || length > kLargest) return MK_ERROR_LENGTH;
  if (!stream || (length && !(u && a && f))) return MK_ERROR_NULL_POINTER;
  for (Index i = 0; i < length; ++i) stream->core.push(u[i], a[i], f[i]);
  return MK_OK;
}

mk_status mk_stream_reset(mk_stream* stream) {
  if (!stream) return MK_ERROR_NULL_POINTER;
  stream->core.reset();
  return MK_OK;
}

mk_status mk_stream_count(const mk_stream* stream, int64_t* count) {
  if (!stream || !count) return MK_ERROR_NULL_POINTER;
  *count = stream->core.count();
  return MK_OK;
}

mk_status mk_stream_two_point(const mk_stream* stream, mk_result* result) {
  return stream && result ? give(stream->core.interval(), result) : MK_ERROR_NULL_POINTER;
}

mk_status mk_stream_sliding_fit(mk_stream* stream, mk_result* result) {
  return stream && result ? give(stream->core.window(), result) : MK_ERROR_NULL_POINTER;
}

// The C boundary: no exception gets past it.
#include <cstddef>
#include <memory>

#include "c_arguments.hpp"
#include "saved.hpp"
#include "stream.hpp"

using namespace morisonkern::core;

static_assert(int{kNonfinite} == MK_NONFINITE && int{kSingular} == MK_SINGULAR &&
              int{kSmallForce} == MK_SMALL_FORCE && int{kInertiaOnly} == MK_INERTIA_ONLY &&
              int{kDragOnly} == MK_DRAG_ONLY && int{kIllConditioned} == MK_ILL_CONDITIONED &&
              int{kNegativeCd} == MK_NEGATIVE_CD && int{kNegativeCm} == MK_NEGATIVE_CM);

struct mk_stream {
  // What it was made from, which is saved as it lies in memory.
  struct Settings {
    Model model;
    Index ntime, procedure, window;
    double weight_power;
  };

  explicit mk_stream(const Settings& s)
      : settings(s),
        core(s.model, s.ntime, static_cast<Procedure>(s.procedure), s.window, s.weight_power) {}

  Settings settings;
  Stream core;
};

namespace {

constexpr Format kStreamFormat{{'m', 'k', 's', 't', 'r', 'e', 'a', 'm'}, 1};
constexpr std::size_t kSampleBytes = 3 * sizeof(double);

// Calls on a stream allocate nothing, so they cannot throw to refuse an argument.
template <class Solve>
mk_status give(const mk_stream* stream, mk_result* result, const Solve& solve) {
  if (!stream || !result) return MK_ERROR_NULL_POINTER;
  return guarded([&] {
    const Solution solution = solve();
    *result = {solution.cd, solution.cm, solution.condition, solution.flags};
  });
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
      "the options did not start from the defaults, or are from a newer version",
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
      "the time is before that of the last step; to go back, restore a saved tracker",
      "a step's time, velocities, accelerations and force must be finite",
      ("a tracker needs a start before infinity, a finite level, and a finite diameter, hysteresis "
       "and mass that are not negative"),
      "the bytes are damaged, cut short, or not those of what is being restored",
      "the bytes were saved by a newer version of the library",
  };
  static_assert(sizeof messages / sizeof *messages == MK_ERROR_SAVED_VERSION + 1);
  return status >= MK_OK && status <= MK_ERROR_SAVED_VERSION ? messages[status]
                                                             : "an unknown status";
}

mk_member mk_cylinder(double density, double diameter, double length) {
  mk_member member;
  without_traps(
      [&] { member = {density, diameter * length, kPi * diameter * diameter * length / 4}; });
  return member;
}

mk_status mk_options_init(mk_options* options, int64_t size) {
  return guarded([&] { initialize(options, size, kDefaults, kFirstOptionsSize); });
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
    *stream = new mk_stream({model, solve.ntime, chosen.procedure, fit.window, fit.weight_power});
  });
}

void mk_stream_destroy(mk_stream* stream) { delete stream; }

mk_status mk_stream_push(mk_stream* stream, double u, double a, double f) {
  if (!stream) return MK_ERROR_NULL_POINTER;
  return guarded([&] { stream->core.push(u, a, f); });
}

mk_status mk_stream_push_block(mk_stream* stream, const double* u, const double* a, const double* f,
                               int64_t length) {
  if (length < 0 || length > kLargest) return MK_ERROR_LENGTH;
  if (!stream || (length && !(u && a && f))) return MK_ERROR_NULL_POINTER;
  return guarded([&] {
    for (Index i = 0; i < length; ++i) stream->core.push(u[i], a[i], f[i]);
  });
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
  return give(stream, result, [&] { return stream->core.interval(); });
}

mk_status mk_stream_sliding_fit(mk_stream* stream, mk_result* result) {
  return give(stream, result, [&] { return stream->core.window(); });
}

mk_status mk_stream_save(const mk_stream* stream, void* buffer, int64_t capacity, int64_t* size) {
  if (!stream) return MK_ERROR_NULL_POINTER;
  const Index count = stream->core.count();
  const auto held = static_cast<std::size_t>(stream->core.held_count());
  return save(kStreamFormat,
              {{&stream->settings, sizeof stream->settings},
               {&count, sizeof count},
               {stream->core.held(), held * kSampleBytes}},
              buffer, capacity, size);
}

mk_status mk_stream_restore(const void* buffer, int64_t size, mk_stream** stream) {
  return guarded([&] {
    require(stream, MK_ERROR_NULL_POINTER);
    *stream = nullptr;
    Saved saved(kStreamFormat, buffer, size);
    mk_stream::Settings settings;
    Index count;
    saved.read(settings), saved.read(count);
    const Index kept = std::max(within(settings.window, 2, MK_ERROR_SAVED),
                                within(settings.ntime, 1, MK_ERROR_SAVED) + 1);
    const Index held = std::min(within(count, 0, MK_ERROR_SAVED), kept);
    require(saved.left() == static_cast<std::size_t>(held) * kSampleBytes, MK_ERROR_SAVED);
    auto restored = std::make_unique<mk_stream>(settings);
    restored->core.reset(count - held);
    for (double sample[3]; saved.left();) {
      saved.read(sample);
      restored->core.push(sample[0], sample[1], sample[2]);
    }
    *stream = restored.release();
  });
}

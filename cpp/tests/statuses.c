/* Every wrong argument gives its status, and leaves the outputs alone. */
#include <math.h>
#include <morisonkern/morisonkern.h>
#include <string.h>

#include "check.h"

enum { N = 12 };
static double u[N], a[N], f[N], cd[N], cm[N];
static int64_t bounds[4], count;
static mk_member member;
static mk_options options;

static void reset(void) {
  for (int i = 0; i < N; ++i) u[i] = sin(i), a[i] = cos(i), f[i] = i, cd[i] = cm[i] = -7;
  bounds[0] = 0, bounds[1] = 5, bounds[2] = 5, bounds[3] = N;
  member = mk_cylinder(1025, 1, 1);
  options = mk_default_options();
  options.window = 4;
}

enum { TWO_POINT = 1, SLIDING = 2, SEGMENTS = 4, STREAM = 8, FORCE = 16, BATCH = 7, ALL = 31 };

static mk_status call(int function, const double* velocity, int64_t length, const mk_member* m,
                      double* out) {
  mk_stream* stream = NULL;
  mk_status status;
  switch (function) {
    case TWO_POINT:
      return mk_two_point(velocity, a, f, length, m, &options, bounds, 2, N, out, cm, NULL, NULL);
    case SLIDING:
      return mk_sliding_fit(velocity, a, f, length, m, &options, N, out, cm, NULL, NULL);
    case SEGMENTS:
      return mk_segment_fit(velocity, a, f, length, m, &options, bounds, 2, out, cm, NULL, NULL);
    case FORCE:
      return mk_force(velocity, a, length, m, f, f, 1, out);
    default:
      status = mk_stream_create(m, &options, &stream);
      CHECK((stream != NULL) == (status == MK_OK));
      mk_stream_destroy(stream);
      return status;
  }
}

/* After `change`, each of `functions` gives `expected` for the arguments that follow. */
#define EXPECT(expected, functions, change, ...)                         \
  for (int function = 1; function <= FORCE; function *= 2) {             \
    if (!(function & (functions))) continue;                             \
    reset();                                                             \
    change;                                                              \
    CHECK(call(function, __VA_ARGS__) == (expected));                    \
    CHECK((cd[0] == -7) == ((expected) != MK_OK || function == STREAM)); \
  }
#define REFUSED(expected, functions, change) EXPECT(expected, functions, change, u, N, &member, cd)

static void arrays_and_members(void) {
  REFUSED(MK_OK, ALL, (void)0);
  EXPECT(MK_ERROR_NULL_POINTER, BATCH | FORCE, (void)0, NULL, N, &member, cd);
  EXPECT(MK_ERROR_NULL_POINTER, ALL, (void)0, u, N, NULL, cd);
  EXPECT(MK_ERROR_NULL_POINTER, FORCE, (void)0, u, N, &member, NULL);
  EXPECT(MK_ERROR_LENGTH, BATCH | FORCE, (void)0, u, -1, &member, cd);
  EXPECT(MK_ERROR_LENGTH, BATCH | FORCE, (void)0, u, INT64_MAX, &member, cd);
  EXPECT(MK_ERROR_OVERLAP, BATCH | FORCE, (void)0, u, N, &member, u);
  EXPECT(MK_ERROR_OVERLAP, BATCH, (void)0, u, N, &member, cm + 1);
  REFUSED(MK_ERROR_MEMBER, ALL, member.density = 0);
  REFUSED(MK_ERROR_MEMBER, ALL, member.area = NAN);
  REFUSED(MK_ERROR_MEMBER, ALL, member.volume = INFINITY);
  REFUSED(MK_ERROR_MEMBER, ALL, member = mk_cylinder(1025, -1, 1));
  REFUSED(MK_ERROR_SEGMENTS, TWO_POINT | SEGMENTS, bounds[0] = -1);
  REFUSED(MK_ERROR_SEGMENTS, TWO_POINT | SEGMENTS, bounds[3] = N + 1);
  REFUSED(MK_ERROR_SEGMENTS, TWO_POINT | SEGMENTS, bounds[1] = 0);
  REFUSED(MK_ERROR_SEGMENTS, TWO_POINT, bounds[2] = 4);
  REFUSED(MK_OK, SEGMENTS, bounds[2] = 4);

  reset();
  CHECK(mk_two_point(u, a, f, N, &member, NULL, NULL, 0, 7, cd, 0, 0, 0) == MK_ERROR_CAPACITY);
  CHECK(mk_sliding_fit(u, a, f, N, &member, &options, 8, cd, 0, 0, 0) == MK_ERROR_CAPACITY);
  CHECK(mk_two_point(u, a, f, N, &member, NULL, NULL, 1, N, cd, 0, 0, 0) == MK_ERROR_NULL_POINTER);
  CHECK(mk_segment_fit(u, a, f, N, &member, NULL, bounds, -1, cd, 0, 0, 0) == MK_ERROR_SEGMENTS);
  CHECK(mk_force(u, a, N, &member, f, f, 2, cd) == MK_ERROR_LENGTH);
  CHECK(mk_force(u, a, N, &member, NULL, f, 1, cd) == MK_ERROR_NULL_POINTER);
  CHECK(mk_two_point(NULL, NULL, NULL, 0, &member, NULL, NULL, 0, 0, 0, 0, 0, 0) == MK_OK);
  options.window = options.ntime = (int64_t)1 << 47;
  CHECK(call(TWO_POINT, u, N, &member, cd) == MK_OK && call(SLIDING, u, N, &member, cd) == MK_OK);
  CHECK(cd[0] == -7);
}

static void option_values(void) {
  REFUSED(MK_ERROR_OPTIONS_SIZE, BATCH | STREAM, options.size = 0);
  REFUSED(MK_ERROR_OPTIONS_SIZE, BATCH | STREAM, options.size = 1 << 20);
  REFUSED(MK_ERROR_NTIME, TWO_POINT | STREAM, options.ntime = 0);
  REFUSED(MK_ERROR_NTIME, TWO_POINT | STREAM, options.ntime = INT64_MAX);
  REFUSED(MK_ERROR_STRIDE, TWO_POINT | SLIDING | STREAM, options.stride = 0);
  REFUSED(MK_ERROR_STRIDE, STREAM, options.stride = 2);
  REFUSED(MK_OK, TWO_POINT | SLIDING, options.stride = (int64_t)1 << 48);
  REFUSED(MK_ERROR_PROCEDURE, TWO_POINT | STREAM, options.procedure = 3);
  REFUSED(MK_ERROR_PROCEDURE, TWO_POINT | STREAM, options.procedure = -1);
  REFUSED(MK_ERROR_WINDOW, SLIDING | STREAM, options.window = 1);
  REFUSED(MK_ERROR_WEIGHT_POWER, SLIDING | SEGMENTS | STREAM, options.weight_power = NAN);
  REFUSED(MK_OK, SLIDING | SEGMENTS | STREAM, options.weight_power = 1e300);
  REFUSED(MK_ERROR_SCREEN, TWO_POINT, (options.screen = 1, options.screen_share = 1.5));
  REFUSED(MK_ERROR_SCREEN, TWO_POINT, (options.screen = 1, options.screen_force = NAN));
  REFUSED(MK_ERROR_SCREEN, TWO_POINT, (options.screen = 1, options.max_condition = 0));
  REFUSED(MK_ERROR_SCREEN, STREAM, options.screen = 1);
  REFUSED(MK_ERROR_THREADS, BATCH, options.threads = 0);
}

static void options_can_grow(void) {
  struct {
    mk_options known;
    int64_t later;
  } newer;
  CHECK(mk_options_init(&newer.known, sizeof newer) == MK_OK);
  CHECK(mk_two_point_length(N, &newer.known, &count) == MK_OK && count == 8);
  newer.later = 1;
  CHECK(mk_two_point_length(N, &newer.known, &count) == MK_ERROR_OPTIONS_SIZE);
  CHECK(mk_options_init(NULL, sizeof newer) == MK_ERROR_NULL_POINTER);
  CHECK(mk_options_init(&newer.known, 8) == MK_ERROR_OPTIONS_SIZE);
}

static void lengths_and_streams(void) {
  mk_stream* stream;
  mk_result result;
  reset();
  options.stride = 3;
  CHECK(mk_sliding_fit_length(N, &options, &count) == MK_OK && count == 3);
  CHECK(mk_sliding_fit_length(N, NULL, &count) == MK_ERROR_WINDOW);
  CHECK(mk_sliding_fit_length(N, &options, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_sliding_fit_length(-1, &options, &count) == MK_ERROR_LENGTH);
  CHECK(mk_two_point_length(N, NULL, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_two_point_length(-1, NULL, &count) == MK_ERROR_LENGTH);

  reset();
  CHECK(mk_stream_create(&member, &options, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_create(&member, &options, &stream) == MK_OK);
  CHECK(mk_stream_push(NULL, 0, 0, 0) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_push_block(NULL, u, a, f, N) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_push_block(stream, u, NULL, f, N) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_push_block(stream, u, a, f, -1) == MK_ERROR_LENGTH);
  CHECK(mk_stream_reset(NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_count(NULL, &count) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_count(stream, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_two_point(NULL, &result) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_two_point(stream, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_sliding_fit(NULL, &result) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_sliding_fit(stream, NULL) == MK_ERROR_NULL_POINTER);
  CHECK(mk_stream_count(stream, &count) == MK_OK && count == 0);
  mk_stream_destroy(stream);
}

int main(void) {
  arrays_and_members();
  option_values();
  options_can_grow();
  lengths_and_streams();
  for (mk_status status = 0; status <= MK_ERROR_INTERNAL; ++status) {
    for (mk_status other = -1; other < status; ++other) {
      CHECK(strcmp(mk_status_message(status), mk_status_message(other)));
    }
  }
  CHECK(strstr(mk_status_message(MK_ERROR_WINDOW), "window") && strchr(mk_version(), '.'));
  return failures != 0;
}

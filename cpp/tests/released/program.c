/* A program compiled against the header of version 0.1.0 runs with today's shared library. */
#include <math.h>
#include <string.h>

#include "../check.h"
#include "morisonkern.h"

enum { N = 50 };

static int is_right(double cd, double cm) { return fabs(cd - 1.1) + fabs(cm - 1.8) < 1e-9; }

int main(void) {
  double u[N], a[N], f[N], cd[N], cm[N];
  const double true_cd = 1.1, true_cm = 1.8;
  const int64_t whole[] = {0, N};
  const mk_member pile = mk_cylinder(1025, 0.5, 2);
  mk_options options = mk_default_options();
  mk_stream* stream;
  mk_result result;
  int64_t count;
  for (int i = 0; i < N; ++i) u[i] = sin(0.2 * i), a[i] = cos(0.2 * i);
  CHECK(mk_force(u, a, N, &pile, &true_cd, &true_cm, 1, f) == MK_OK);
  CHECK(mk_stream_create(&pile, &options, &stream) == MK_ERROR_WINDOW);
  CHECK(strstr(mk_status_message(MK_ERROR_WINDOW), "window"));
  CHECK(*mk_version() && *mk_instruction_set());

  options.window = 20;
  CHECK(!mk_two_point_length(N, &options, &count) && count == N - 4);
  CHECK(!mk_two_point(u, a, f, N, &pile, &options, NULL, 0, N, cd, cm, NULL, NULL));
  CHECK(is_right(cd[1], cm[1]));
  CHECK(!mk_sliding_fit_length(N, &options, &count) && count == N - 19);
  CHECK(!mk_sliding_fit(u, a, f, N, &pile, &options, N, cd, cm, NULL, NULL));
  CHECK(is_right(cd[30], cm[30]));
  cd[0] = 0;
  CHECK(!mk_segment_fit(u, a, f, N, &pile, &options, whole, 1, cd, cm, NULL, NULL));
  CHECK(is_right(cd[0], cm[0]));

  CHECK(!mk_stream_create(&pile, &options, &stream));
  CHECK(!mk_stream_push(stream, 1, 2, 3) && !mk_stream_reset(stream));
  CHECK(!mk_stream_push_block(stream, u, a, f, N));
  CHECK(!mk_stream_count(stream, &count) && count == N);
  CHECK(!mk_stream_two_point(stream, &result) && is_right(result.cd, result.cm));
  CHECK(!mk_stream_sliding_fit(stream, &result) && is_right(result.cd, result.cm));
  mk_stream_destroy(stream);
  return failures != 0;
}

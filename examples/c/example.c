/* Fits a simulated record, in one call and then as a solver would, step by step. */
#include <math.h>
#include <morisonkern/morisonkern.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 1000 };

static void check(mk_status status) {
  if (status == MK_OK) return;
  fprintf(stderr, "%s\n", mk_status_message(status));
  exit(1);
}

int main(void) {
  static double u[N], a[N], f[N], cd[N], cm[N];
  const mk_member pile = mk_cylinder(1025, 0.5, 2);
  const double true_cd = 1.1, true_cm = 1.8;
  for (int i = 0; i < N; ++i) u[i] = 2 * sin(0.035 * i), a[i] = 1.4 * cos(0.035 * i);
  check(mk_force(u, a, N, &pile, &true_cd, &true_cm, 1, f));
  for (int i = 0; i < N; ++i) f[i] += 5 * sin(1.7 * i);

  mk_options options = mk_default_options();
  options.ntime = 8;
  options.window = 180;
  check(mk_two_point(u, a, f, N, &pile, &options, NULL, 0, N, cd, cm, NULL, NULL));
  printf("interval %.12f %.12f\n", cd[20], cm[20]);
  check(mk_sliding_fit(u, a, f, N, &pile, &options, N, cd, cm, NULL, NULL));
  printf("window %.12f %.12f\n", cd[20], cm[20]);

  mk_stream* stream;
  mk_result newest;
  check(mk_stream_create(&pile, &options, &stream));
  for (int i = 0; i < N; ++i) check(mk_stream_push(stream, u[i], a[i], f[i]));
  check(mk_stream_sliding_fit(stream, &newest));
  printf("stream %.12f %.12f\n", newest.cd, newest.cm);
  mk_stream_destroy(stream);

  /* A tracker takes the time in place of the acceleration, and the steps may be uneven. */
  mk_tracker* tracker;
  mk_fit run;
  check(mk_tracker_create(&pile, NULL, &tracker));
  for (int i = 0; i < N; ++i) check(mk_tracker_push(tracker, 0.05 * i, u[i], f[i]));
  check(mk_tracker_run(tracker, &run));
  printf("tracker %.12f %.12f\n", run.cd, run.cm);
  mk_tracker_destroy(tracker);
  return 0;
}

/* Nanoseconds for each push through the shared library. An argument sets the number of pushes. */
#define _POSIX_C_SOURCE 199309L
#include <math.h>
#include <morisonkern/morisonkern.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { SAMPLES = 4096 };

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e9 * (double)time.tv_sec + (double)time.tv_nsec;
}

static int time_tracker(const mk_member* pile, const double* u, const double* f, long pushes) {
  printf("tracker");
  for (int reading = 0; reading < 2; ++reading) {
    mk_tracker* tracker;
    mk_fit fit;
    if (mk_tracker_create(pile, NULL, &tracker) != MK_OK) return 1;
    const double start = now();
    for (long i = 0; i < pushes; ++i) {
      const double time = 0.01 * (double)i + 0.002 * (double)(i % 4);
      if (mk_tracker_push(tracker, time, u[i % SAMPLES], f[i % SAMPLES]) != MK_OK) return 1;
      if (reading) mk_tracker_cycle(tracker, &fit), mk_tracker_run(tracker, &fit);
    }
    printf(" %5.1f ns", (now() - start) / (double)pushes);
    mk_tracker_destroy(tracker);
  }
  printf("\n");
  return 0;
}

int main(int count, char** arguments) {
  static double u[SAMPLES], a[SAMPLES], f[SAMPLES];
  const long pushes = count > 1 ? atol(arguments[1]) : 20000000;
  const mk_member pile = mk_cylinder(1025, 1, 1);
  for (int i = 0; i < SAMPLES; ++i) {
    u[i] = sin(0.035 * i), a[i] = cos(0.035 * i), f[i] = 900 * sin(0.035 * i + 1);
  }
  mk_options options = mk_default_options();
  printf(" window  push  push and read both results\n");
  for (options.window = 256; options.window <= 65536; options.window *= 16) {
    printf("%7ld", (long)options.window);
    for (int reading = 0; reading < 2; ++reading) {
      mk_stream* stream;
      mk_result result;
      if (mk_stream_create(&pile, &options, &stream) != MK_OK) return 1;
      const double start = now();
      for (long i = 0; i < pushes; ++i) {
        mk_stream_push(stream, u[i % SAMPLES], a[i % SAMPLES], f[i % SAMPLES]);
        if (reading) mk_stream_two_point(stream, &result), mk_stream_sliding_fit(stream, &result);
      }
      printf(" %5.1f ns", (now() - start) / (double)pushes);
      mk_stream_destroy(stream);
    }
    printf("\n");
  }
  return time_tracker(&pile, u, f, pushes);
}

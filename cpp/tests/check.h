/* Unlike assert, this stays in optimised builds and goes on after a failure. */
#ifndef MORISONKERN_TESTS_CHECK_H
#define MORISONKERN_TESTS_CHECK_H

#include <stdio.h>

static int failures = 0;

#define CHECK(condition)                                                      \
  do {                                                                        \
    if (!(condition) && ++failures <= 20) {                                   \
      fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
    }                                                                         \
  } while (0)

#endif

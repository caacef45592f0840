/* Drag and inertia coefficients of Morison's equation, f = Cd (rho A / 2) u|u| + Cm (rho V) a.
 *
 * The caller owns every buffer, and outputs must not overlap inputs or each other. No function
 * throws, prints or aborts. All may be called from several threads at once, except on one stream.
 * None starts a thread unless its options ask for more than one. Sample numbers count from 0. */
#ifndef MORISONKERN_MORISONKERN_H
#define MORISONKERN_MORISONKERN_H

#include <stdint.h>

#if defined(__GNUC__) && !defined(_WIN32)
#define MK_API __attribute__((visibility("default")))
#else
#define MK_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. The values never change. A wrong argument leaves outputs untouched. */
typedef int32_t mk_status;
enum {
  MK_OK = 0,
  MK_ERROR_NULL_POINTER = 1,
  MK_ERROR_LENGTH = 2,
  MK_ERROR_MEMBER = 3,
  MK_ERROR_OPTIONS_SIZE = 4,
  MK_ERROR_NTIME = 5,
  MK_ERROR_STRIDE = 6,
  MK_ERROR_PROCEDURE = 7,
  MK_ERROR_WINDOW = 8,
  MK_ERROR_WEIGHT_POWER = 9,
  MK_ERROR_SCREEN = 10,
  MK_ERROR_SEGMENTS = 11,
  MK_ERROR_THREADS = 12,
  MK_ERROR_CAPACITY = 13,
  MK_ERROR_OVERLAP = 14,
  MK_ERROR_MEMORY = 15,
  MK_ERROR_INTERNAL = 16
};

/* The bits of a result's flags. */
enum {
  MK_NONFINITE = 1,
  MK_SINGULAR = 2,
  MK_SMALL_FORCE = 4,
  MK_INERTIA_ONLY = 8,
  MK_DRAG_ONLY = 16,
  MK_ILL_CONDITIONED = 32,
  MK_NEGATIVE_CD = 64,
  MK_NEGATIVE_CM = 128
};

enum { MK_ENDPOINT = 0, MK_AVERAGE = 1, MK_INTEGRAL = 2 };

/* The area facing the flow and the displaced volume, both of the whole length that f acts on. */
typedef struct mk_member {
  double density, area, volume;
} mk_member;

/* Start from mk_default_options(). Fields may be added at the end in later versions; `size` tells
 * the library which ones the caller was compiled with. Each function reads only those it needs. */
typedef struct mk_options {
  int64_t size;
  int64_t threads;     /* 1 */
  int64_t stride;      /* 1: samples from one interval or window to the next */
  int64_t ntime;       /* 4: samples between an interval's ends */
  int64_t procedure;   /* MK_ENDPOINT */
  int64_t window;      /* 0: must be set, to 2 or more, for sliding fits and streams */
  double weight_power; /* 0: squared residuals are weighted by |f| to twice this power */
  int64_t screen;      /* 0: if not 0, mk_two_point screens by the limits below */
  double screen_force, screen_velocity, screen_acceleration, screen_share; /* 0.1 each */
  double max_condition;                                                    /* infinity */
} mk_options;

typedef struct mk_result {
  double cd, cm, condition;
  uint16_t flags;
} mk_result;

MK_API const char* mk_version(void);
/* "baseline", "avx2", "avx512" or "neon". */
MK_API const char* mk_instruction_set(void);
/* A sentence for any status. The caller must not free it. */
MK_API const char* mk_status_message(mk_status status);

MK_API mk_member mk_cylinder(double density, double diameter, double length);

/* Fills the first `size` bytes with the defaults. */
MK_API mk_status mk_options_init(mk_options* options, int64_t size);

static inline mk_options mk_default_options(void) {
  mk_options options;
  mk_options_init(&options, (int64_t)sizeof options);
  return options;
}

/* In what follows, `options` may be NULL for the defaults, and any of cd, cm, condition and flags
 * may be NULL. `capacity` is the number of results that each of the others can hold. */

/* How many results `length` samples give. */
MK_API mk_status mk_two_point_length(int64_t length, const mk_options* options, int64_t* count);
MK_API mk_status mk_sliding_fit_length(int64_t length, const mk_options* options, int64_t* count);

/* Result k solves over samples k * stride to k * stride + ntime. `waves` holds wave_count pairs of
 * start and stop, in order, whose largest values set the screening thresholds; it may be NULL. */
MK_API mk_status mk_two_point(const double* u, const double* a, const double* f, int64_t length,
                              const mk_member* member, const mk_options* options,
                              const int64_t* waves, int64_t wave_count, int64_t capacity,
                              double* cd, double* cm, double* condition, uint16_t* flags);

/* Result k fits samples k * stride to k * stride + window - 1. */
MK_API mk_status mk_sliding_fit(const double* u, const double* a, const double* f, int64_t length,
                                const mk_member* member, const mk_options* options,
                                int64_t capacity, double* cd, double* cm, double* condition,
                                uint16_t* flags);

/* Result k fits samples segments[2k] to segments[2k + 1] - 1. Segments may overlap. */
MK_API mk_status mk_segment_fit(const double* u, const double* a, const double* f, int64_t length,
                                const mk_member* member, const mk_options* options,
                                const int64_t* segments, int64_t segment_count, double* cd,
                                double* cm, double* condition, uint16_t* flags);

/* The force at each sample. cd and cm each hold `coefficient_count` values: 1, or `length`. */
MK_API mk_status mk_force(const double* u, const double* a, int64_t length, const mk_member* member,
                          const double* cd, const double* cm, int64_t coefficient_count, double* f);

/* Holds the newest samples of a record that arrives as a solver steps. It allocates only when it is
 * created. It does not screen, and its stride is 1. */
typedef struct mk_stream mk_stream;

/* On failure *stream is NULL. */
MK_API mk_status mk_stream_create(const mk_member* member, const mk_options* options,
                                  mk_stream** stream);
MK_API void mk_stream_destroy(mk_stream* stream);
MK_API mk_status mk_stream_push(mk_stream* stream, double u, double a, double f);
MK_API mk_status mk_stream_push_block(mk_stream* stream, const double* u, const double* a,
                                      const double* f, int64_t length);
MK_API mk_status mk_stream_reset(mk_stream* stream);
MK_API mk_status mk_stream_count(const mk_stream* stream, int64_t* count);
/* The newest interval, and the newest window: NaN with MK_NONFINITE until enough samples have come.
 */
MK_API mk_status mk_stream_two_point(const mk_stream* stream, mk_result* result);
MK_API mk_status mk_stream_sliding_fit(mk_stream* stream, mk_result* result);

#ifdef __cplusplus
}
#endif
#endif

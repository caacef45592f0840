// The widest vector of doubles that this translation unit is built for.
//
// Code in this folder uses no standard-library templates: the linker could keep an AVX copy of one
// and hand it to a processor without AVX.
#pragma once

#include "../core.hpp"

#if defined(MK_EMULATE_AVX512)
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512/fmadd.h>
#include <simde/x86/avx512/mov_mask.h>
#include <simde/x86/avx512/sqrt.h>
#elif defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define MK_INLINE inline __attribute__((always_inline))
#define MK_LAMBDA __attribute__((always_inline))
#define MK_UNROLL _Pragma("GCC unroll 16")
#define MK_RARELY(condition) __builtin_expect(!!(condition), 0)

// Tests set MK_PORTABLE to run the branches that other processors get, and MK_EMULATE_AVX512 to run
// the AVX-512 branches through SIMDe.
#if defined(MK_PORTABLE)
#define MK_LANES 2
#elif defined(__AVX512F__) || defined(MK_EMULATE_AVX512)
#define MK_LANES 8
#define MK_AVX512
#elif defined(__AVX2__)
#define MK_LANES 4
#define MK_AVX2
#elif defined(__SSE2__)
#define MK_LANES 2
#define MK_SSE2
#elif defined(__aarch64__)
#define MK_LANES 2
#define MK_NEON
#else
#define MK_LANES 2
#endif

namespace morisonkern::core::MK_ISA {

constexpr int kLanes = MK_LANES;
constexpr double kNan = __builtin_nan("");
constexpr double kInf = __builtin_inf();
constexpr std::int64_t kAllButSign = 0x7fffffffffffffff;

typedef double Vec __attribute__((vector_size(8 * kLanes)));
using Mask = decltype(Vec{} < Vec{});

MK_INLINE Index smaller(Index a, Index b) { return a < b ? a : b; }
MK_INLINE Index larger(Index a, Index b) { return a > b ? a : b; }
MK_INLINE Index round_up(Index n) { return (n + kLanes - 1) / kLanes * kLanes; }

MK_INLINE Vec splat(double value) { return value - Vec{}; }
MK_INLINE Vec keep(Mask mask, Vec v) { return (Vec)(mask & (Mask)v); }

// `blank` gives NaN where the mask is set. On integers GCC turns some of these into slower blends.
#if defined(MK_AVX2)
MK_INLINE Vec abs(Vec v) { return _mm256_and_pd(v, (Vec)(Mask{} + kAllButSign)); }
MK_INLINE Vec blank(Mask mask, Vec v) { return _mm256_or_pd((Vec)mask, v); }
#else
MK_INLINE Vec abs(Vec v) { return (Vec)((Mask)v & kAllButSign); }
MK_INLINE Vec blank(Mask mask, Vec v) { return (Vec)(mask | (Mask)v); }
#endif

MK_INLINE Vec signed_square(Vec v) { return v * abs(v); }
MK_INLINE Mask is_finite(Vec v) { return abs(v) < kInf; }

MK_INLINE Vec load(const double* from) {
  Vec v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

MK_INLINE void store(double* to, Vec v) { __builtin_memcpy(to, &v, sizeof v); }

MK_INLINE Vec lane_numbers() {
  Vec v{};
  for (int i = 0; i < kLanes; ++i) v[i] = i;
  return v;
}

MK_INLINE double sum(Vec v) {
  double total = v[0];
  for (int i = 1; i < kLanes; ++i) total += v[i];
  return total;
}

MK_INLINE Vec select(Mask mask, Vec yes, Vec no) {
#if defined(MK_AVX2)
  return _mm256_blendv_pd(no, yes, (Vec)mask);
#else
  return (Vec)((mask & (Mask)yes) | (~mask & (Mask)no));
#endif
}

// Both give `b` where either is NaN.
MK_INLINE Vec min(Vec a, Vec b) {
#if defined(MK_AVX2)
  return _mm256_min_pd(a, b);
#elif defined(MK_SSE2)
  return _mm_min_pd(a, b);
#else
  return a < b ? a : b;
#endif
}

MK_INLINE Vec max(Vec a, Vec b) {
#if defined(MK_AVX2)
  return _mm256_max_pd(a, b);
#elif defined(MK_SSE2)
  return _mm_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}

MK_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
#if defined(MK_AVX512)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(MK_AVX2)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(MK_NEON)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

MK_INLINE Vec sqrt(Vec v) {
#if defined(MK_AVX512)
  return _mm512_mask_sqrt_pd(v, 0xff, v);  // Without the mask, GCC 12 warns of its own header.
#elif defined(MK_AVX2)
  return _mm256_sqrt_pd(v);
#elif defined(MK_SSE2)
  return _mm_sqrt_pd(v);
#elif defined(MK_NEON)
  return vsqrtq_f64(v);
#else
  for (int i = 0; i < kLanes; ++i) v[i] = __builtin_sqrt(v[i]);
  return v;
#endif
}

// A bit for each lane that is set.
MK_INLINE unsigned lane_bits(Mask mask) {
#if defined(MK_AVX512)
  return _mm512_movepi64_mask((__m512i)mask);
#elif defined(MK_AVX2)
  return static_cast<unsigned>(_mm256_movemask_pd((Vec)mask));
#elif defined(MK_SSE2)
  return static_cast<unsigned>(_mm_movemask_pd((Vec)mask));
#else
  unsigned bits = 0;
  for (int i = 0; i < kLanes; ++i) bits |= static_cast<unsigned>(mask[i]) & 1u << i;
  return bits;
#endif
}

MK_INLINE bool all(Mask mask) { return lane_bits(mask) == (1u << kLanes) - 1; }

#if !defined(MK_AVX2)
MK_INLINE void transpose(Vec (&v)[kLanes]) {
#if MK_LANES == 2
  const Vec first = {v[0][0], v[1][0]}, second = {v[0][1], v[1][1]};
  v[0] = first;
  v[1] = second;
#else
  // Three perfect shuffles of eight rows make a transpose.
  MK_UNROLL for (int pass = 0; pass < 3; ++pass) {
    Vec mixed[kLanes];
    MK_UNROLL for (int i = 0; i < 4; ++i) {
      const Vec a = v[i], b = v[i + 4];
#if defined(__clang__)
      mixed[2 * i] = __builtin_shufflevector(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
      mixed[2 * i + 1] = __builtin_shufflevector(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
#else
      mixed[2 * i] = __builtin_shuffle(a, b, Mask{0, 8, 1, 9, 2, 10, 3, 11});
      mixed[2 * i + 1] = __builtin_shuffle(a, b, Mask{4, 12, 5, 13, 6, 14, 7, 15});
#endif
    }
    MK_UNROLL for (int i = 0; i < kLanes; ++i) v[i] = mixed[i];
  }
#endif
}
#endif

// v[j][lane] = from[lane * pitch + j]
MK_INLINE void load_columns(const double* from, Index pitch, Vec (&v)[kLanes]) {
#if defined(MK_AVX2)
  // Loading halves does the costly cross-lane step for free.
  MK_UNROLL for (int j = 0; j < 4; j += 2) {
    const Vec even = _mm256_loadu2_m128d(from + 2 * pitch + j, from + j);
    const Vec odd = _mm256_loadu2_m128d(from + 3 * pitch + j, from + pitch + j);
    v[j] = _mm256_unpacklo_pd(even, odd);
    v[j + 1] = _mm256_unpackhi_pd(even, odd);
  }
#else
  MK_UNROLL for (int lane = 0; lane < kLanes; ++lane) v[lane] = load(from + lane * pitch);
  transpose(v);
#endif
}

// to[lane * pitch + j] = v[j][lane]
MK_INLINE void store_columns(Vec (&v)[kLanes], Index pitch, double* to) {
#if defined(MK_AVX2)
  MK_UNROLL for (int j = 0; j < 4; j += 2) {
    _mm256_storeu2_m128d(to + 2 * pitch + j, to + j, _mm256_unpacklo_pd(v[j], v[j + 1]));
    _mm256_storeu2_m128d(to + 3 * pitch + j, to + pitch + j, _mm256_unpackhi_pd(v[j], v[j + 1]));
  }
#else
  transpose(v);
  MK_UNROLL for (int lane = 0; lane < kLanes; ++lane) store(to + lane * pitch, v[lane]);
#endif
}

}  // namespace morisonkern::core::MK_ISA

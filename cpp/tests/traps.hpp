// Calls the library as a strict solver would, and checks that the solver's state is left alone.
#pragma once

#include <fenv.h>

#include <array>
#include <cstddef>
#include <cstring>
#include <morisonkern/morisonkern.hpp>

#include "check.h"

namespace mk = morisonkern;

// Most ARM processors cannot trap. There, a flag left raised shows what would have trapped.
inline void turn_traps_on() {
#if defined(__x86_64__)
  constexpr unsigned kInvalidZeroAndOverflow = 0xd;
  unsigned short x87;
  asm volatile("fnstcw %0" : "=m"(x87));
  x87 &= ~kInvalidZeroAndOverflow;
  asm volatile("fldcw %0" : : "m"(x87));
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() & ~(kInvalidZeroAndOverflow << 7));
#elif defined(__GLIBC__)
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
#endif
}

inline std::array<int, 4> float_state() {
  std::array<int, 4> state{fetestexcept(FE_ALL_EXCEPT), fegetround()};
#if defined(__x86_64__)
  unsigned short x87;
  asm volatile("fnstcw %0" : "=m"(x87));
  state[2] = x87, state[3] = static_cast<int>(__builtin_ia32_stmxcsr());
#elif defined(__GLIBC__)
  state[2] = fegetexcept();
#endif
  return state;
}

template <class Calls>
[[gnu::noinline]] void apart(const Calls& calls) {
  calls();
}

// The calls must do no arithmetic of their own.
template <class Calls>
void with_traps(const Calls& calls) {
  fenv_t usual;
  fegetenv(&usual);
  feclearexcept(FE_ALL_EXCEPT);
  fesetround(FE_UPWARD);
  turn_traps_on();
  const auto before = float_state();
  apart(calls);
  const auto after = float_state();
  fesetenv(&usual);
#if defined(__x86_64__)
  __builtin_ia32_ldmxcsr(0x1f80);  // Not every version of MinGW restores this.
#endif
  CHECK(before == after);
}

// Both structs end in their flags, which only padding follows.
template <class Result>
bool same_bits(const Result& one, const Result& other) {
  return !std::memcmp(&one, &other, offsetof(Result, flags) + sizeof one.flags);
}

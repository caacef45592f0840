// The flags of one vector of results.
#pragma once

#include "vector.hpp"

namespace morisonkern::core::MK_ISA {

#if defined(MK_AVX2)
// Four flags fill one integer, so they are put together by the units that the solves leave idle.
using FlagLanes = std::uint64_t;

// For each mask of four lanes, a 1 in the flags of each lane that is set.
constexpr FlagLanes kOnes[16] = {
    0x0000000000000000, 0x0000000000000001, 0x0000000000010000, 0x0000000000010001,
    0x0000000100000000, 0x0000000100000001, 0x0000000100010000, 0x0000000100010001,
    0x0001000000000000, 0x0001000000000001, 0x0001000000010000, 0x0001000000010001,
    0x0001000100000000, 0x0001000100000001, 0x0001000100010000, 0x0001000100010001};

template <int Bits>
MK_INLINE FlagLanes flag_where(Mask mask) {
  return Bits * kOnes[lane_bits(mask)];
}

MK_INLINE void store_flags(Flags* to, FlagLanes flags) {
  __builtin_memcpy(to, &flags, sizeof flags);
}
#else
using FlagLanes = Mask;

template <int Bits>
MK_INLINE FlagLanes flag_where(Mask mask) {
  return mask & Bits;
}

MK_INLINE void store_flags(Flags* to, FlagLanes flags) {
  typedef Flags Narrow __attribute__((vector_size(2 * kLanes)));
  const Narrow packed = __builtin_convertvector(flags, Narrow);
  __builtin_memcpy(to, &packed, sizeof packed);
}
#endif

// What mended results imply: only a gap has a NaN condition number.
MK_INLINE Mask is_gap(Vec condition) { return condition != condition; }
MK_INLINE Mask is_singular(Vec cd, Vec condition) { return (condition == kInf) & (cd != cd); }

MK_INLINE FlagLanes sign_bits(Vec cd, Vec cm) {
  return flag_where<kNegativeCd>(cd < 0) | flag_where<kNegativeCm>(cm < 0);
}

}  // namespace morisonkern::core::MK_ISA

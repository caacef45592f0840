// Reads any channel as contiguous doubles, and copies finished results out.
#pragma once

#include "../tasks.hpp"
#include "vector.hpp"

namespace morisonkern::core::MK_ISA {

template <class Sample>
inline void convert(const Sample* from, Index step, Index count, double* to) {
  if (step == 1) {
    for (Index i = 0; i < count; ++i) to[i] = from[i];
  } else {
    for (Index i = 0; i < count; ++i) to[i] = from[i * step];
  }
}

// `count` samples from `start`, `stride` apart, and zeros past `length`. The result points into the
// channel itself where it can, and else at `buffer`.
MK_INLINE const double* fetch(const Channel& channel, Index length, Index start, Index stride,
                              Index count, double* buffer) {
  const Index step = channel.step * stride;
  if (!channel.single && step == 1 && stride == 1 && start + count <= length) {
    return static_cast<const double*>(channel.data) + start;
  }
  const Index present = smaller(count, result_count(length - start, 1, stride));
  if (present && channel.single) {
    convert(static_cast<const float*>(channel.data) + start * channel.step, step, present, buffer);
  } else if (present) {
    convert(static_cast<const double*>(channel.data) + start * channel.step, step, present, buffer);
  }
  for (Index i = present; i < count; ++i) buffer[i] = 0;
  return buffer;
}

// Through an integer, since the address may lie past the array.
MK_INLINE const void* beyond(const void* base, Index bytes) {
  return reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(base) + bytes);
}

MK_INLINE void prefetch(const void* base, Index bytes) { __builtin_prefetch(beyond(base, bytes)); }

template <class Value>
MK_INLINE void copy_out(const Value* from, Index stride, Index count, Value* to, Index offset) {
  if (!to) return;
  if (stride == 1) {
    __builtin_memcpy(to + offset, from, sizeof(Value) * static_cast<std::size_t>(count));
  } else {
    for (Index i = 0; i < count; ++i) to[offset + i] = from[i * stride];
  }
}

// The flags that mended results imply: only a gap has a NaN condition number.
MK_INLINE Mask unsolved_bits(Vec cd, Vec condition) {
  return ((condition != condition) & +kNonfinite) | ((condition == kInf) & (cd != cd) & +kSingular);
}

MK_INLINE Mask sign_bits(Vec cd, Vec cm) {
  return ((cd < 0) & +kNegativeCd) | ((cm < 0) & +kNegativeCm);
}

}  // namespace morisonkern::core::MK_ISA

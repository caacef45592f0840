// Reads any channel as contiguous doubles, and copies finished results out.
#pragma once

#include <cstddef>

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

// Whether the samples before `stop` can be read where they lie.
MK_INLINE bool is_in_place(const Channel& channel, Index length, Index stop) {
  return !channel.single && channel.step == 1 && stop <= length;
}

// `count` samples from `start`, `stride` apart, and zeros past `length`.
__attribute__((noinline)) inline void copy_in(const Channel& channel, Index length, Index start,
                                              Index stride, Index count, double* buffer) {
  const Index step = channel.step * stride;
  const Index present = smaller(count, result_count(length - start, 1, stride));
  if (present && channel.single) {
    convert(static_cast<const float*>(channel.data) + start * channel.step, step, present, buffer);
  } else if (present) {
    convert(static_cast<const double*>(channel.data) + start * channel.step, step, present, buffer);
  }
  for (Index i = present; i < count; ++i) buffer[i] = 0;
}

// As copy_in, but the result points into the channel itself where it can.
MK_INLINE const double* fetch(const Channel& channel, Index length, Index start, Index stride,
                              Index count, double* buffer) {
  if (stride == 1 && is_in_place(channel, length, start + count)) {
    return static_cast<const double*>(channel.data) + start;
  }
  copy_in(channel, length, start, stride, count, buffer);
  return buffer;
}

// Through an integer, since the address may lie past the array.
MK_INLINE const void* beyond(const void* base, Index bytes) {
  return reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(base) + bytes);
}

// Never give this a null base: asking for memory that is not mapped is slow.
MK_INLINE void prefetch(const void* base, Index bytes) { __builtin_prefetch(beyond(base, bytes)); }

template <class Value>
MK_INLINE void copy_out(const Value* from, Index count, Value* to, Index offset) {
  if (to) __builtin_memcpy(to + offset, from, sizeof(Value) * static_cast<std::size_t>(count));
}

}  // namespace morisonkern::core::MK_ISA

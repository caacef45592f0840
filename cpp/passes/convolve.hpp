// Short filters, applied directly.
#pragma once

#include "common.hpp"

namespace morisonkern::passes {

// Each result is summed in the order of the taps, so its bits do not depend on its neighbours.
MK_WIDE inline void convolve(Values values, Values taps, Output out) {
  using Four = double __attribute__((vector_size(32), aligned(8), may_alias));
  constexpr Index kFours = 6;
  const Index last = taps.size - 1;
  Index done = 0;
  for (; done + 4 * kFours <= out.size; done += 4 * kFours) {
    Four totals[kFours] = {};
    for (Index k = 0; k <= last; ++k) {
      const auto* from = reinterpret_cast<const Four*>(&values[done + k]);
      for (Index i = 0; i < kFours; ++i) totals[i] += taps[last - k] * from[i];
    }
    for (Index i = 0; i < kFours; ++i) reinterpret_cast<Four*>(&out[done])[i] = totals[i];
  }
  for (; done < out.size; ++done) {
    double total = 0;
    for (Index k = 0; k <= last; ++k) total += taps[last - k] * values[done + k];
    out[done] = total;
  }
}

}  // namespace morisonkern::passes

// The total of the last `length` entries, in constant amortised time and without subtracting.
//
// Entries are cut into blocks of `length`. A finished block is turned, in place, into its suffix
// sums, and the total is one of those plus the running sum of the block being filled.
#pragma once

#include "core.hpp"

namespace morisonkern::core {
// Unnamed, so that copies built for different instruction sets are never merged by the linker.
namespace {

template <int N>
class SlidingTotal {
 public:
  // `ring` holds N * length doubles. `first` numbers the first entry, which anchors the blocks.
  SlidingTotal(double* ring, Index length, Index first)
      : ring_(ring), length_(length), slot_(length ? first % length : 0) {
    for (Index i = 0; i < N * length; ++i) ring[i] = 0;
  }

  void push(const double (&entry)[N]) {
    for (int c = 0; c < N; ++c) running_[c] += ring_[N * slot_ + c] = entry[c];
    if (++slot_ < length_) return;
    for (Index i = length_ - 1; i > 0; --i) {
      for (int c = 0; c < N; ++c) ring_[N * (i - 1) + c] += ring_[N * i + c];
    }
    for (double& value : running_) value = 0;
    slot_ = 0;
  }

  double total(int c) const { return ring_[N * slot_ + c] + running_[c]; }

 private:
  double* ring_;
  Index length_, slot_;
  double running_[N] = {};
};

}  // namespace
}  // namespace morisonkern::core

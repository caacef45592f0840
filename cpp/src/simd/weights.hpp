// The weight |f|^(2 * power), and a sample's part in the normal equations.
#pragma once

#include "vector.hpp"

namespace morisonkern::core::MK_ISA {

template <int Power>
struct FixedPower {
  MK_INLINE Vec operator()(Vec f) const {
    Vec weight = splat(1);
    for (int i = 0; i < Power; ++i) weight *= f * f;
    return weight;
  }
};

class AnyPower {
 public:
  explicit AnyPower(double power)
      : exponent_(2 * power),
        whole_(exponent_ >= 1 && exponent_ <= 1024 && exponent_ == static_cast<int>(exponent_)
                   ? static_cast<int>(exponent_)
                   : 0) {}

  MK_INLINE Vec operator()(Vec f) const {
    Vec base = abs(f);
    if (!whole_) {
      double lanes[kLanes];
      store(lanes, base);
      raise(lanes, exponent_);
      return load(lanes);
    }
    Vec weight = whole_ & 1 ? base : splat(1);
    for (int bits = whole_ >> 1; bits; bits >>= 1) {
      base *= base;
      if (bits & 1) weight *= base;
    }
    return weight;
  }

 private:
  // Kept apart, or every unrolled loop would hold a call for each lane.
  __attribute__((noinline)) static void raise(double* lanes, double exponent) {
    for (int i = 0; i < kLanes; ++i) lanes[i] = __builtin_pow(lanes[i], exponent);
  }

  double exponent_;
  int whole_;
};

// Adds to the sums xx, xy, yy, xf, yf; wx and wy are x and y times the weight.
MK_INLINE void add_normal(Vec wx, Vec wy, Vec x, Vec y, Vec f, Vec* sums) {
  sums[0] = mul_add(wx, x, sums[0]);
  sums[1] = mul_add(wx, y, sums[1]);
  sums[2] = mul_add(wy, y, sums[2]);
  sums[3] = mul_add(wx, f, sums[3]);
  sums[4] = mul_add(wy, f, sums[4]);
}

}  // namespace morisonkern::core::MK_ISA

// Least squares over every window.
#pragma once

#include "../careful.hpp"
#include "moving_sums.hpp"
#include "weights.hpp"

namespace morisonkern::core::MK_ISA {

template <class Weight>
class WindowFits {
 public:
  static constexpr int kInputs = 3, kSums = 5, kOutputs = 3;

  WindowFits(const Task& task, const Sliding& options, Weight weight)
      : task_(task),
        options_(options),
        weight_(weight),
        first_(task.first * options.stride),
        last_((task.last - 1) * options.stride + 1),
        limit_(collinear_limit(options.window)) {}

  void run() {
    MovingSums<WindowFits>(task_.series, options_.window, *this).run(first_, last_, task_.scratch);
    finish_streaming();
  }

  MK_INLINE void add(const Vec (&inputs)[3], Vec (&sums)[5]) const {
    const Vec x = task_.model.drag * signed_square(inputs[0]), y = task_.model.inertia * inputs[1];
    if constexpr (__is_same(Weight, Unweighted)) {
      add_normal(x, y, x, y, inputs[2], sums);
    } else {
      const Vec weight = weight_(inputs[2]);
      add_normal(weight * x, weight * y, x, y, inputs[2], sums);
    }
  }

  MK_INLINE void finish(const Vec (&sums)[5], Index start, Index pitch, Vec (&out)[3]) {
    const Vec xx = sums[0], xy = sums[1], yy = sums[2], xf = sums[3], yf = sums[4];
    const Vec diagonal = xx * yy, cross = xy * xy, det = diagonal - cross;
    const Vec mean = 0.5 * (xx + yy), half_gap = 0.5 * (xx - yy), inverse = 1 / det;
    out[0] = mul_add(yy, xf, -(xy * yf)) * inverse;
    out[1] = mul_add(xx, yf, -(xy * xf)) * inverse;
    out[2] = (mean + sqrt(mul_add(half_gap, half_gap, cross))) * (sqrt(det) * inverse);
    const Vec forcing = abs(xf) + abs(yf);
    const Mask regular = (det > limit_ * diagonal) & (mean + forcing < kHuge) &
                         (min(min(xx, yy), forcing) > kTiny);
    if (MK_RARELY(!all(regular))) {
      // Copies, so that the hot path's values never need an address.
      const Vec kept[5] = {xx, xy, yy, xf, yf};
      Vec mended[3] = {out[0], out[1], out[2]};
      mend(kept, regular, start, pitch, mended);
      for (int m = 0; m < 3; ++m) out[m] = mended[m];
    }
  }

  MK_INLINE void emit(const double (&outputs)[3][kGroup], Index start, Index count) {
    Flags flags[kGroup];
    for (Index at = 0; at < count; at += kLanes) {
      const Vec cd = load(outputs[0] + at);
      Mask bits = sign_bits(cd, load(outputs[1] + at));
      if (mended_) {
        const Vec condition = load(outputs[2] + at);
        bits |= ((condition != condition) & +kNonfinite) |
                ((condition == kInf) & (cd != cd) & +kSingular);
      }
      store_flags(flags + at, bits);
    }
    mended_ = false;
    const Index stride = options_.stride;
    Index first = larger(start, first_), last = smaller(start + count, last_);
    if (stride > 1) first = (first + stride - 1) / stride, last = (last + stride - 1) / stride;
    if (first >= last) return;
    const Index skip = first * stride - start;
    double* const to[] = {task_.out.cd, task_.out.cm, task_.out.condition};
    for (int m = 0; m < 3; ++m) {
      if (task_.bypass_cache && stride == 1 && to[m]) {
        stream_out(outputs[m] + skip, last - first, to[m] + first);
      } else {
        copy_out(outputs[m] + skip, stride, last - first, to[m], first);
      }
    }
    copy_out(flags + skip, stride, last - first, task_.out.flags, first);
  }

 private:
  __attribute__((noinline, cold)) void mend(const Vec (&sums)[5], Mask regular, Index start,
                                            Index pitch, Vec (&out)[3]) {
    mended_ = true;
    for (int lane = 0; lane < kLanes; ++lane) {
      const Index k = start + lane * pitch;
      if (regular[lane] || k < first_ || k >= last_ || k % options_.stride) continue;
      const Normal normal{sums[0][lane], sums[1][lane], sums[2][lane], sums[3][lane],
                          sums[4][lane]};
      const Solution solution = solve_window(task_.series, task_.model, options_.weight_power, k,
                                             k + options_.window, normal, memo_);
      out[0][lane] = solution.cd;
      out[1][lane] = solution.cm;
      out[2][lane] = solution.condition;
    }
  }

  const Task task_;
  const Sliding options_;
  const Weight weight_;
  const Index first_, last_;
  const double limit_;
  WindowMemo memo_{-1, {0, 0}, {0, 0}};
  bool mended_ = false;
};

inline void sliding_fit(const Task& task, const Sliding& options) {
  const double power = options.weight_power;
  if (power == 0) return WindowFits(task, options, Unweighted{}).run();
  if (power == 1) return WindowFits(task, options, FixedPower<1>{}).run();
  if (power == 2) return WindowFits(task, options, FixedPower<2>{}).run();
  WindowFits(task, options, AnyPower(power)).run();
}

}  // namespace morisonkern::core::MK_ISA

// Turns the sums of a group of windows into results.
#pragma once

#include "../careful.hpp"
#include "flag_lanes.hpp"
#include "moving_sums.hpp"

namespace morisonkern::core::MK_ISA {

constexpr int kNormalSums = 5;  // xx xy yy xf yf

// A group is `rows` vectors of windows from number `start`. Lane `lane` of row `j` is window
// start + lane * rows + j if the group is tiled, and else start + j * kLanes + lane.
struct WindowGroup {
  Index start, rows;
  bool tiled;
};

class WindowSolver {
 public:
  WindowSolver(const Task& task, const Sliding& options)
      : task_(task), options_(options), limit_(collinear_limit(options.window)) {}

  // Solves a tiled group as `walk` sums it, so that the divider works meanwhile. This asks for the
  // samples of later groups too, whose pattern the hardware cannot predict.
  template <class Walk>
  MK_INLINE void solve_tiles(const Walk& walk, Index start, Index tile) {
    const Series& series = task_.series;
    const Index size = series.u.single ? 4 : 8;
    const Index entering = (start + lead(tile) + options_.window) * size;
    const void* const later[] = {beyond(series.u.data, entering), beyond(series.a.data, entering),
                                 beyond(series.f.data, entering)};
    const bool conditioned = task_.out.condition != nullptr;
    const double limit = limit_;
    walk([&](Index at, int j, const Vec(&sums)[kNormalSums]) MK_LAMBDA {
      add_row(at + j, sums, limit, conditioned);
      if (j * kLanes % 8 == 0) {
        MK_UNROLL for (const void* data : later) prefetch(data, (at + j) * kLanes * size);
      }
    });
    finish({start, tile, true});
  }

  // Takes row `j` of a group that is not tiled.
  MK_INLINE void add_row(Index j, const Vec (&sums)[kNormalSums]) {
    add_row(j, sums, limit_, task_.out.condition != nullptr);
  }

  // Solves the first `rows` that were added.
  void solve_rows(Index start, Index rows) {
    for (Index j = rows; j < round_up(rows); ++j) prepared_[j] = prepared_[0];
    finish({start, round_up(rows), false});
  }

 private:
  // `largest` is the larger eigenvalue. cd and cm are yet to be divided by `det`.
  struct Prepared {
    Vec det, largest, cd, cm;
  };

  // How far ahead, in windows, memory is asked for.
  static Index lead(Index rows) { return 2 * kLanes * larger(rows, 32); }

  MK_INLINE static Mask is_regular(const Vec (&sums)[kNormalSums], double limit) {
    const Vec xx = sums[0], xy = sums[1], yy = sums[2], forcing = abs(sums[3]) + abs(sums[4]);
    return (xx * yy - xy * xy > limit * (xx * yy)) & (0.5 * (xx + yy) + forcing < kHuge) &
           (min(min(xx, yy), forcing) > kTiny);
  }

  MK_INLINE void add_row(Index j, const Vec (&sums)[kNormalSums], double limit, bool conditioned) {
    const Vec xx = sums[0], xy = sums[1], yy = sums[2], xf = sums[3], yf = sums[4];
    const Vec cross = xy * xy, mean = 0.5 * (xx + yy), half_gap = mean - yy;
    prepared_[j] = {xx * yy - cross,
                    conditioned ? mean + sqrt(mul_add(half_gap, half_gap, cross)) : mean,
                    mul_add(yy, xf, -(xy * yf)), mul_add(xx, yf, -(xy * xf))};
    if (MK_RARELY(!all(is_regular(sums, limit)))) {
      irregular_rows_ |= std::uint64_t{1} << j;
      MK_UNROLL for (int c = 0; c < kNormalSums; ++c) irregular_sums_[j][c] = sums[c];
    }
  }

  __attribute__((noinline)) void finish(WindowGroup group) {
    const Index start = group.start, count = kLanes * group.rows;
    const Coefficients& out = task_.out;
    const bool direct = start >= task_.first && start + count <= task_.last;
    const auto place = [&](auto* target, auto* spare) {
      return direct && target ? target + start : spare;
    };
    const Coefficients to{place(out.cd, spare_[0]), place(out.cm, spare_[1]),
                          place(out.condition, spare_[2]), place(out.flags, spare_flags_)};
    if (out.condition) {
      divide<true>(group, to);
    } else {
      divide<false>(group, to);
    }
    for (Index at = 0; at < count; at += kLanes) {
      store_flags(to.flags + at, sign_bits(load(to.cd + at), load(to.cm + at)));
    }
    if (irregular_rows_) mend(group, to);
    if (direct) return;

    const Index first = larger(start, task_.first), skip = first - start;
    const Index kept = smaller(start + count, task_.last) - first;
    copy_out(to.cd + skip, kept, out.cd, first), copy_out(to.cm + skip, kept, out.cm, first);
    copy_out(to.condition + skip, kept, out.condition, first);
    copy_out(to.flags + skip, kept, out.flags, first);
  }

  // Meanwhile this asks for later outputs, and for leaving samples that the cache has lost.
  template <bool Conditioned>
  MK_INLINE void divide(const WindowGroup group, const Coefficients to) const {
    constexpr int kResults = Conditioned ? 3 : 2;
    constexpr Index kLongestCachedWindow = 2048;
    const Series& series = task_.series;
    const Index size = series.u.single ? 4 : 8, ahead = group.start + lead(group.rows);
    const void* const inputs[] = {series.u.data, series.a.data, series.f.data};
    const double* const outputs[] = {task_.out.cd, task_.out.cm, task_.out.condition};
    double* const targets[] = {to.cd, to.cm, to.condition};
    const bool far_apart = group.tiled && options_.window > kLongestCachedWindow;
    for (Index at = 0; at < group.rows; at += kLanes) {
      Vec results[kResults][kLanes];
      MK_UNROLL for (int j = 0; j < kLanes; ++j) {
        const Prepared& now = prepared_[at + j];
        const Vec inverse = 1 / now.det;
        results[0][j] = now.cd * inverse, results[1][j] = now.cm * inverse;
        if constexpr (Conditioned) results[2][j] = now.largest * (sqrt(now.det) * inverse);
        if (j * kLanes % 8) continue;
        const Index later = ahead + (at + j) * kLanes;
        MK_UNROLL for (int m = 0; m < kResults; ++m) {
          if (outputs[m]) prefetch(outputs[m], later * 8);
        }
        if (far_apart) {
          MK_UNROLL for (const void* data : inputs) prefetch(data, later * size);
        }
      }
      MK_UNROLL for (int m = 0; m < kResults; ++m) {
        if (group.tiled) {
          store_columns(results[m], group.rows, targets[m] + at);
        } else {
          MK_UNROLL for (int j = 0; j < kLanes; ++j) {
            store(targets[m] + (at + j) * kLanes, results[m][j]);
          }
        }
      }
    }
  }

  __attribute__((noinline)) void mend(WindowGroup group, Coefficients to) {
    for (Index i = 0; i < kLanes * group.rows; ++i) {
      const Index k = group.start + i, first = k * options_.stride;
      const Index j = group.tiled ? i % group.rows : i / kLanes;
      if (!(irregular_rows_ >> j & 1)) continue;
      const Vec(&s)[kNormalSums] = irregular_sums_[j];
      const int lane = static_cast<int>(group.tiled ? i / group.rows : i % kLanes);
      if (k < task_.first || k >= task_.last || is_regular(s, limit_)[lane]) continue;
      const Solution solution = solve_window(
          task_.series, task_.model, options_.weight_power, first, first + options_.window,
          {s[0][lane], s[1][lane], s[2][lane], s[3][lane], s[4][lane]}, memo_);
      to.cd[i] = solution.cd, to.cm[i] = solution.cm;
      to.condition[i] = solution.condition, to.flags[i] = solution.flags;
    }
    irregular_rows_ = 0;
  }

  const Task task_;
  const Sliding options_;
  const double limit_;
  WindowMemo memo_{-1, {0, 0}, {0, 0}};
  Prepared prepared_[kLongestTile];
  // A bit for each row that has a window which needs care, and the sums of those rows.
  std::uint64_t irregular_rows_ = 0;
  static_assert(kLongestTile <= 64);
  Vec irregular_sums_[kLongestTile][kNormalSums];
  double spare_[3][kGroup];
  Flags spare_flags_[kGroup];
};

}  // namespace morisonkern::core::MK_ISA

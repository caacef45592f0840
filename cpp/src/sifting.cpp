// The passes behind a sweep's statistics.
#include <algorithm>

#include "tasks.hpp"
#include "two_point_parts.hpp"

namespace morisonkern::core {
namespace {

void sift(const double* values, Index count, BracketSet& set) {
  set.present += gather_brackets(values, count, set.brackets, set.count);
}

// Every `stride`th sample from `start` on, and at most `count` of them.
Series thinned(Series series, Index start, Index stride, Index count) {
  const Index length = std::min(count, result_count(series.length - start, 1, stride));
  for (Channel* channel : {&series.u, &series.a, &series.f}) {
    const Index skipped = length ? start * channel->step * (channel->single ? 4 : 8) : 0;
    channel->data = static_cast<const char*>(channel->data) + skipped;
    channel->step *= stride;
  }
  series.length = length;
  return series;
}

}  // namespace

Index gather_brackets(const double* values, Index length, Bracket* brackets, Index count) {
  return kernels().gather_brackets(values, length, brackets, count);
}

void force_errors(const double* cd, const double* cm, const Records& records, Model model,
                  double scale, double* out) {
  kernels().force_errors(cd, cm, row_of(records, 0), model, scale, out);
}

void sift_intervals(const Records& records, Model model, const TwoPoint& options, Sifting& found) {
  const Flags lost_flags = found.lost_flags;
  const auto use = [&](Index first, Index count, const Coefficients& part) {
    alignas(64) double errors[kLongestPart];
    const Series ahead =
        thinned(row_of(records, 0), found.ahead + first * options.stride, options.stride, count);
    kernels().force_errors(part.cd, part.cm, ahead, model, found.error_scale, errors);
    sift(errors, ahead.length, found.error);
    sift(part.cd, count, found.cd);
    sift(part.cm, count, found.cm);
    sift(part.condition, count, found.condition);
    // Counting in 16 bits puts four times as many flags in a vector.
    Flags lost = 0, negative = 0;
    for (Index i = 0; i < count; ++i) {
      lost += (part.flags[i] & lost_flags) != 0, negative += (part.flags[i] & kNegativeCd) != 0;
    }
    found.lost += lost, found.negative += negative;
  };
  two_point_in_parts(records, model, options, use);
}

}  // namespace morisonkern::core

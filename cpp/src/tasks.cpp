#include "tasks.hpp"

#include <algorithm>
#include <cfloat>

namespace morisonkern::core {

Index result_count(Index length, Index span, Index stride) {
  return length < span ? 0 : (length - span) / stride + 1;
}

Channel row_of(Channel channel, Index row) {
  const Index bytes = row * channel.row_step * (channel.single ? 4 : 8);
  channel.data = static_cast<const char*>(channel.data) + bytes;
  return channel;
}

Series row_of(const Records& records, Index row) {
  return {row_of(records.u, row), row_of(records.a, row), row_of(records.f, row), records.length};
}

Coefficients advanced(Coefficients out, Index offset) {
  const auto moved = [offset](auto* pointer) { return pointer ? pointer + offset : pointer; };
  return {moved(out.cd), moved(out.cm), moved(out.condition), moved(out.flags)};
}

double sample(const Channel& channel, Index position) {
  const Index at = position * channel.step;
  return channel.single ? static_cast<const float*>(channel.data)[at]
                        : static_cast<const double*>(channel.data)[at];
}

Index intervals_before(Index sample, Index length, const TwoPoint& options) {
  const Index starts = std::min(sample - options.ntime / 2, length - options.ntime);
  return result_count(starts, 1, options.stride);
}

Zone thresholds(const Screen& screen, Zone peaks) {
  // A channel that is zero throughout counts as under its threshold.
  const auto part = [](double fraction, double peak) {
    return peak == 0 ? DBL_MIN : fraction * peak;
  };
  return {peaks.stop, part(screen.velocity, peaks.u), part(screen.acceleration, peaks.a),
          screen.force * peaks.f};
}

}  // namespace morisonkern::core

// Walks the intervals of a series in blocks: forms their rows, solves them and screens them.
#pragma once

#include "channel_sums.hpp"
#include "screening.hpp"

namespace morisonkern::core::MK_ISA {

// Samples behind each row.
inline Index half_length(const TwoPoint& options) {
  return options.procedure == Procedure::kEndpoint ? 1 : options.ntime / 2 + 1;
}

// Row means are formed for this many interval starts at a time.
inline Index means_span(const TwoPoint& options) { return larger(2, options.ntime / 16) * 1024; }

inline Index means_capacity(const TwoPoint& options) {
  return round_up(means_span(options) + options.ntime) + 2 * kGroup;
}

inline Index two_point_scratch(const TwoPoint& options) {
  const Index half = half_length(options);
  return half == 1 ? 0 : 4 * means_capacity(options) + moving_scratch(half);
}

class Intervals {
  enum { kCd, kCm, kCondition, kFirstDetail, kOutputs = kFirstDetail + kDetailCount };

  // Position p of a channel is the row that starts at sample origin + p.
  struct Rows {
    Channel channels[4];
    Index origin, length;
  };

 public:
  Intervals(const Task& task, const TwoPoint& options, const Zone* zone)
      : task_(task),
        options_(options),
        half_(half_length(options)),
        shift_(options.ntime + 1 - half_),
        integral_(options.procedure == Procedure::kIntegral && half_ > 1),
        zone_(zone) {}

  void run() {
    const Series& series = task_.series;
    if (half_ == 1) {
      return solve_range({{series.u, series.a, series.f, series.u}, 0, series.length}, task_.first,
                         task_.last);
    }
    const Index per_pass = larger(1, means_span(options_) / options_.stride);
    for (Index first = task_.first; first < task_.last; first += per_pass) {
      const Index last = smaller(task_.last, first + per_pass);
      solve_range(row_means(first, last), first, last);
    }
  }

 private:
  Rows row_means(Index first, Index last) const {
    const Index start = first * options_.stride, stop = (last - 1) * options_.stride + shift_ + 1;
    const Index capacity = means_capacity(options_);
    Rows rows{{}, start, stop - start};
    double* to[4];
    for (int c = 0; c < 4; ++c) {
      to[c] = task_.scratch + c * capacity + kGroup;
      rows.channels[c] = {to[c], false, 1, 0};
    }
    const double scale = 1 / static_cast<double>(half_);
    double* ring = task_.scratch + 4 * capacity;
    if (integral_) {
      ChannelSums<3, 4>{scale, start, {to[0], to[1], to[2], to[3]}}.run(task_.series, half_, stop,
                                                                        ring);
    } else {
      ChannelSums<3, 3>{scale, start, {to[0], to[1], to[2]}}.run(task_.series, half_, stop, ring);
    }
    return rows;
  }

  void solve_range(const Rows& rows, Index first, Index last) {
    const Coefficients& out = task_.out;
    double* targets[kOutputs] = {out.cd, out.cm, out.condition};
    const int used = options_.screen ? kOutputs : kFirstDetail;
    for (int d = 0; options_.details && d < kDetailCount; ++d) {
      targets[kFirstDetail + d] = options_.details[d];
    }
    for (Index k = first; k < last; k += kBlock) {
      const RowBlock block = gather(rows, k, smaller(last - k, kBlock));
      const Index at = k - task_.origin;
      // Whole vectors go straight to the caller's arrays; a ragged block goes through buffers.
      const bool whole = block.count % kLanes == 0;
      double* to[kOutputs];
      for (int m = 0; m < used; ++m) to[m] = whole && targets[m] ? targets[m] + at : spare_[m];
      const Coefficients results{to[kCd], to[kCm], to[kCondition],
                                 whole && out.flags ? out.flags + at : spare_flags_};
      if (options_.screen) {
        solve_and_screen(block, k, results, to + kFirstDetail);
      } else {
        solve_block<true>(block, results, out.condition != nullptr);
      }
      if (whole) continue;
      for (int m = 0; m < used; ++m) copy_out(spare_[m], block.count, targets[m], at);
      copy_out(spare_flags_, block.count, out.flags, at);
    }
  }

  MK_INLINE RowBlock gather(const Rows& rows, Index k, Index count) {
    const Index stride = options_.stride, at = k * stride - rows.origin, padded = round_up(count);
    const Series& s = task_.series;
    const Coefficients& out = task_.out;
    const Index lead = larger(task_.lead, half_ == 1 ? kBlock : means_span(options_));
    const Index input = (k * stride + options_.ntime + lead) * (s.u.single ? 4 : 8);
    const auto later = [&](const double* output) MK_LAMBDA {
      return output ? beyond(output, (k - task_.origin + kBlock) * 8) : spare_[kCd];
    };
    RowBlock block{{},
                   {},
                   count,
                   task_.model,
                   half_,
                   {beyond(s.u.data, input), beyond(s.a.data, input), beyond(s.f.data, input),
                    later(out.cd), later(out.cm), later(out.condition)}};
    for (int c = 0; c < (integral_ ? 4 : 3); ++c) {
      const Channel& channel = rows.channels[c];
      block.first[c] = fetch(channel, rows.length, at, stride, padded, staged_[c]);
      block.second[c] = fetch(channel, rows.length, at + shift_, stride, padded, staged_[4 + c]);
    }
    return block;
  }

  void solve_and_screen(const RowBlock& block, Index k, const Coefficients& results,
                        double* const* details) {
    const Screen& screen = *options_.screen;
    const Coefficients raw{details[kRawCd], details[kRawCm], results.condition, nullptr};
    const bool conditioned = task_.out.condition || screen.max_condition < kInf;
    const bool regular = solve_block<false>(block, raw, conditioned);

    const double half = static_cast<double>(half_);
    const bool share_centre = half_ > 1 && options_.ntime % 2 == 0;
    const Index first_middle = k * options_.stride + options_.ntime / 2;
    while (zone_->stop <= first_middle) ++zone_;
    ScreenBlock in{{},
                   raw.cd,
                   raw.cm,
                   screen.share,
                   screen.max_condition,
                   share_centre ? half / (2 * half - 1) : 0.5,
                   share_centre ? 1 / half : 0,
                   first_middle,
                   zone_,
                   options_.stride};
    for (int c = 0; c < 3; ++c) in.middle[c] = midpoints(c, k, round_up(block.count));
    if (options_.details) record_details(block, in, details);
    if (regular && screen_quickly(block, in, results)) return;
    // The careful form tells gaps and singular systems by their condition numbers.
    if (regular && !conditioned) solve_block<false>(block, raw, true);
    screen_block<Form::kCareful>(block, in, results);
  }

  MK_INLINE const double* midpoints(int c, Index k, Index count) {
    const Series& series = task_.series;
    const Channel& channel = c == kU ? series.u : c == kA ? series.a : series.f;
    const Index stride = options_.stride, at = k * stride + options_.ntime / 2;
    double* const buffer = staged_[8 + c];
    const double* before = fetch(channel, series.length, at, stride, count, buffer);
    if (options_.ntime % 2 == 0) return before;
    const double* after = fetch(channel, series.length, at + 1, stride, count, staged_[11]);
    for (Index i = 0; i < count; i += kLanes) {
      store(buffer + i, 0.5 * (load(before + i) + load(after + i)));
    }
    return buffer;
  }

  const Task& task_;
  const TwoPoint options_;
  const Index half_, shift_;
  const bool integral_;
  const Zone* zone_;
  alignas(64) double staged_[12][kBlock];
  alignas(64) double spare_[kOutputs][kBlock];
  Flags spare_flags_[kBlock];
};

inline void two_point(const Task& task, const TwoPoint& options, const Zone* zone) {
  Intervals(task, options, zone).run();
}

}  // namespace morisonkern::core::MK_ISA

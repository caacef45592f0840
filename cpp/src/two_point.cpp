#include <cstddef>

#include "tasks.hpp"
#include "threads.hpp"
#include "two_point_parts.hpp"

namespace morisonkern::core {
namespace {

class Solver {
 public:
  Solver(const Records& records, Model model, const TwoPoint& options, Coefficients out,
         int threads, const PartUser* use = nullptr)
      : records_(records),
        model_(model),
        options_(options),
        out_(out),
        threads_(threads),
        use_(use),
        count_(result_count(records.length, options.ntime + 1, options.stride)) {}

  void run() {
    if (records_.rows * count_ == 0) return;
    if (options_.screen) return run_screened(*options_.screen);
    const Index total = records_.rows * count_;
    const bool endpoint = options_.procedure == Procedure::kEndpoint;
    parallel_ranges(total, endpoint ? total : records_.rows * records_.length, 1 << 18,
                    kernels().two_point_scratch(options_), threads_,
                    [&](Index begin, Index end, double* scratch) {
                      for_rows(begin, end, count_, [&](Index row, Index first, Index last) {
                        solve(row, first, last, nullptr, scratch, 0);
                      });
                    });
  }

 private:
  // Consecutive waves, or one stretch outside any: zones [first, last) and samples [start, stop).
  // `first_wave` is the number of the first wave that does not start before it.
  struct Piece {
    Index first, last, start, stop, first_wave;
    bool waves;
  };

  // Each piece of waves is solved as soon as its peaks are known, while it is still in the cache.
  // The rest must wait for the peaks of the whole row.
  void run_screened(const Screen& screen) {
    cut(screen.waves);
    const Index per_row = static_cast<Index>(stops_.size());
    std::vector<Zone> zones(static_cast<std::size_t>(records_.rows * per_row));
    std::vector<Zone> largest(static_cast<std::size_t>(records_.rows) * pieces_.size());
    const auto widen = [](Zone& all, const Zone& part) {
      all = {0, std::max(all.u, part.u), std::max(all.a, part.a), std::max(all.f, part.f)};
    };
    each_piece([&](Index row, const Piece& piece, Index number, double* scratch) {
      if (!piece.waves && screen.record_peaks) return;
      const Series series = row_of(records_, row);
      Zone* const own = &zones[row * per_row];
      for (Index z = piece.first; z < piece.last; ++z) {
        const Zone scale = peaks(series, piece, z);
        widen(largest[number], scale);
        own[z] = thresholds(screen, scale);
      }
      if (piece.waves) solve(row, piece, own + piece.first, scratch);
    });

    const Index pieces = static_cast<Index>(pieces_.size());
    for (Index row = 0; row < records_.rows; ++row) {
      Zone& all = largest[row * pieces];
      for (Index p = 1; p < pieces; ++p) widen(all, largest[row * pieces + p]);
      if (const double* given = screen.record_peaks) {
        all = {0, given[3 * row], given[3 * row + 1], given[3 * row + 2]};
      }
    }
    each_piece([&](Index row, const Piece& piece, Index, double* scratch) {
      Zone zone = thresholds(screen, largest[row * pieces]);
      zone.stop = piece.stop;
      if (!piece.waves) solve(row, piece, &zone, scratch);
    });
  }

  Zone peaks(const Series& series, const Piece& piece, Index zone) const {
    const double* known = options_.screen->wave_peaks;
    if (!known || !piece.waves) {
      return kernels().peaks(series, zone ? stops_[zone - 1] : 0, stops_[zone]);
    }
    known += 3 * (piece.first_wave + zone - piece.first);
    return {stops_[zone], known[0], known[1], known[2]};
  }

  void cut(Segments waves) {
    const Index size = std::max<Index>(1 << 12, 32 * options_.ntime);
    Index at = 0;
    const auto add = [&](Index stop, Index number, bool wave) {
      const Index zone = static_cast<Index>(stops_.size());
      if (!wave || pieces_.empty() || !pieces_.back().waves || at - pieces_.back().start >= size) {
        pieces_.push_back({zone, zone, at, at, number, wave});
      }
      pieces_.back().last = zone + 1;
      stops_.push_back(pieces_.back().stop = at = stop);
    };
    for (Index w = 0; w <= waves.count; ++w) {
      const Index start = w < waves.count ? waves.bounds[2 * w] : records_.length;
      while (at < start) add(std::min(start, at + 8 * size), w, false);
      if (w < waves.count) add(waves.bounds[2 * w + 1], w, true);
    }
  }

  template <class Body>
  void each_piece(const Body& body) const {
    const Index pieces = static_cast<Index>(pieces_.size());
    const Index samples = records_.rows * records_.length, total = records_.rows * pieces;
    // Long ranges, so that two threads seldom fault in the same huge page.
    const Index least = 1 + (Index{1} << 18) / (1 + samples / total);
    parallel_ranges(total, samples, least, kernels().two_point_scratch(options_), threads_,
                    [&](Index begin, Index end, double* scratch) {
                      for (Index i = begin; i < end; ++i)
                        body(i / pieces, pieces_[i % pieces], i, scratch);
                    });
  }

  // The intervals whose midpoints lie in a piece.
  void solve(Index row, const Piece& piece, const Zone* zone, double* scratch) const {
    const auto before = [&](Index sample) {
      return intervals_before(sample, records_.length, options_);
    };
    // The next piece's peaks are sought before it is solved, so its samples are wanted early.
    const bool seeks_peaks = piece.waves && !options_.screen->wave_peaks;
    const Index lead = seeks_peaks ? std::min(piece.stop - piece.start, kLongestLead) : 0;
    solve(row, before(piece.start), before(piece.stop), zone, scratch, lead);
  }

  void solve(Index row, Index first, Index last, const Zone* zone, double* scratch,
             Index lead) const {
    if (first == last) return;
    if (use_) return hand_over(first, last, zone, scratch, lead);
    TwoPoint local = options_;
    double* details[kDetailCount];
    if (options_.details) {
      for (int d = 0; d < kDetailCount; ++d) details[d] = options_.details[d] + row * count_;
      local.details = details;
    }
    kernels().two_point(
        {row_of(records_, row), model_, first, last, advanced(out_, row * count_), scratch, lead},
        local, zone);
  }

  void hand_over(Index first, Index last, const Zone* zone, double* scratch, Index lead) const {
    alignas(64) double cd[kLongestPart], cm[kLongestPart], condition[kLongestPart];
    Flags flags[kLongestPart];
    const Coefficients part{cd, cm, condition, flags};
    for (Index low = first; low < last; low += kLongestPart) {
      const Index high = std::min(last, low + kLongestPart);
      kernels().two_point({row_of(records_, 0), model_, low, high, part, scratch, lead, low},
                          options_, zone);
      (*use_)(low, high - low, part);
    }
  }

  const Records& records_;
  const Model model_;
  const TwoPoint& options_;
  const Coefficients out_;
  const int threads_;
  const PartUser* const use_;
  const Index count_;
  std::vector<Index> stops_;
  std::vector<Piece> pieces_;
};

}  // namespace

void two_point(const Records& records, Model model, const TwoPoint& options, Coefficients out,
               int threads) {
  Solver(records, model, options, out, threads).run();
}

void two_point_in_parts(const Records& records, Model model, const TwoPoint& options,
                        const PartUser& use) {
  Solver(records, model, options, {}, 1, &use).run();
}

}  // namespace morisonkern::core

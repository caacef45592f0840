// The groups of a whole record's fit, which are left out in turn for its errors.
#pragma once

#include <algorithm>
#include <vector>

#include "columns.hpp"

namespace morisonkern::passes {

inline py::tuple cut_into_pieces(const Ints& usable, Index groups, Index longest) {
  require(groups > 0 && longest > 0, "there must be groups, and room in a piece");
  const Index *first = usable.data(), *end = first + usable.size();
  Index total = 0;
  for (const Index* run = first; run < end; run += 2) total += run[1] - run[0];
  std::vector<Index> cuts(static_cast<std::size_t>(groups - 1)), pieces;
  Index group = 1, passed = 0;
  for (const Index* run = first; run < end; run += 2) {
    for (Index start = run[0]; start < run[1];) {
      const auto next_cut = [&] { return start + total * group / groups - passed; };
      for (; group < groups && next_cut() == start; ++group) cuts.data()[group - 1] = start;
      const Index stop = std::min({run[1], (start / longest + 1) * longest, next_cut()});
      pieces.insert(pieces.end(), {start, stop});
      passed += stop - start, start = stop;
    }
  }
  return py::make_tuple(indices(cuts), ranges(pieces));
}

inline double effective_groups(py::handle resampled, const py::tuple& names) {
  const NamedSums sum(resampled);
  std::vector<const double*> rows;
  for (const py::handle name : names) rows.push_back(sum(name));
  double total = 0, squares = 0;
  for (Index group = 1; group < sum.count(); ++group) {
    double share = 0;
    for (const double* row : rows) share += or_zero(1 - row[group] / row[0]);
    total += share, squares += share * share;
  }
  return total * total / squares;
}

inline Floats left_out_totals(const Floats& terms, const Ints& segments, const Ints& cuts) {
  const Index length = segments.size() / 2;
  require(terms.ndim() == 2 && terms.shape(1) == length, "each segment needs its terms");
  std::vector<Index> starts;
  const Index *cut = cuts.data(), *no_cut = cut + cuts.size();
  for (Index i = 0; i < length; ++i) {
    const Index* next = std::upper_bound(cut, no_cut, segments.data()[2 * i]);
    if (i == 0 || next != cut) starts.push_back(i);
    cut = next;
  }
  const std::size_t count = starts.size();
  starts.push_back(length);
  Floats totals = table(terms.shape(0), static_cast<Index>(count) + 1);
  std::vector<double> own(count);
  for (Index term = 0; term < terms.shape(0); ++term) {
    const double* values = terms.data() + term * length;
    double* out = totals.mutable_data() + static_cast<std::size_t>(term) * (count + 1);
    // Those before a group and those after it are added, since a subtraction could cancel.
    double before = 0, after = 0;
    for (std::size_t g = 0; g < count; ++g) {
      own[g] = 0;
      for (Index i = starts[g]; i < starts[g + 1]; ++i) own[g] += values[i];
      out[g + 1] = before, before += own[g];
    }
    for (std::size_t g = count; g-- > 0;) out[g + 1] += after, after += own[g];
    out[0] = before;
  }
  return totals;
}

}  // namespace morisonkern::passes

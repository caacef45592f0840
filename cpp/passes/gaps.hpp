// Where samples are missing, and what stands in for them.
#pragma once

#include <algorithm>
#include <vector>

#include "arrays.hpp"

namespace morisonkern::passes {

// The start and stop of each run of samples that are not finite.
inline std::vector<Index> gap_edges(const double* values, Index length) {
  std::vector<Index> edges;
  bool in_gap = false;
  for (Index i = 0; i < length; ++i) {
    if (std::isfinite(values[i]) == in_gap) edges.push_back(i), in_gap = !in_gap;
  }
  if (in_gap) edges.push_back(length);
  return edges;
}

inline Ints gaps_in(const Floats& samples) {
  return ranges(gap_edges(samples.data(), samples.size()));
}

inline Floats with_stand_ins(const Floats& samples, Index reach) {
  const Index length = samples.size();
  const double* values = samples.data();
  Floats result(length, values);
  double* out = result.mutable_data();
  const std::vector<Index> edges = gap_edges(values, length);
  const auto near = static_cast<double>(reach);
  for (std::size_t gap = 0; gap < edges.size(); gap += 2) {
    const Index before = edges[gap] - 1, after = edges[gap + 1];
    const Index earliest = gap ? edges[gap - 1] : 0;
    const Index latest = (gap + 2 < edges.size() ? edges[gap + 2] : length) - 1;
    for (Index at = before + 1; at < after; ++at) {
      const double behind = before >= 0 ? static_cast<double>(at - before) : kInf;
      const double ahead = after < length ? static_cast<double>(after - at) : kInf;
      out[at] = 0;
      if (std::min(behind, ahead) > near) continue;
      const double across = behind / (behind + ahead);
      const double blend =
          behind + ahead <= 2 * near ? across * across * (3 - 2 * across) : ahead < behind;
      if (blend > 0)
        out[at] = blend * (2 * values[after] - values[std::min(2 * after - at, latest)]);
      if (blend < 1) {
        out[at] += (1 - blend) * (2 * values[before] - values[std::max(2 * before - at, earliest)]);
      }
    }
  }
  return result;
}

}  // namespace morisonkern::passes

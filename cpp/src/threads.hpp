// Threads live for one call only. With no pool there is nothing for fork() to leave half alive.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <memory>
#include <thread>
#include <vector>

#include "core.hpp"

namespace morisonkern::core {

// Calls body(begin, end, scratch) over [0, count). `samples` is the size of the whole job, and
// `least` the shortest range worth its start-up cost. The body must not throw.
template <class Body>
void parallel_ranges(Index count, Index samples, Index least, Index scratch_size, int threads,
                     const Body& body) {
  constexpr Index kSamplesPerThread = 1 << 16;
  constexpr Index kRangesPerThread = 8;
  if (count == 0) return;
  const Index workers =
      std::max<Index>(1, std::min<Index>({threads, samples / kSamplesPerThread, count}));
  const std::unique_ptr<double[]> scratch(
      scratch_size ? new double[static_cast<std::size_t>(workers * scratch_size)] : nullptr);
  if (workers == 1) return body(Index{0}, count, scratch.get());

  const Index share = (count + workers - 1) / workers;
  const Index ranges = std::clamp<Index>(share / least, 1, kRangesPerThread);
  const Index grain = (share + ranges - 1) / ranges;
  std::atomic<Index> next{0};
  const auto work = [&](Index worker) {
    for (Index begin; (begin = next.fetch_add(grain)) < count;) {
      body(begin, std::min(count, begin + grain), scratch.get() + worker * scratch_size);
    }
  };
  std::vector<std::thread> helpers;
  helpers.reserve(static_cast<std::size_t>(workers - 1));
  try {
    for (Index worker = 1; worker < workers; ++worker) helpers.emplace_back(work, worker);
  } catch (const std::exception&) {
    // The threads that did start take over the ranges.
  }
  work(0);
  for (auto& helper : helpers) helper.join();
}

// Calls body(row, first, last) for the parts of rows that flat positions [begin, end) cover.
template <class Body>
void for_rows(Index begin, Index end, Index per_row, const Body& body) {
  for (Index row = begin / per_row; row * per_row < end; ++row) {
    const Index origin = row * per_row;
    body(row, std::max<Index>(begin - origin, 0), std::min(end - origin, per_row));
  }
}

}  // namespace morisonkern::core

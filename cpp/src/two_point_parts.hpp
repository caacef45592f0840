// Two-point results that are used while they are in the cache, and are never stored.
#pragma once

#include <functional>

#include "core.hpp"

namespace morisonkern::core {

constexpr Index kLongestPart = 1 << 10;

// Takes the `count` results from number `first` on.
using PartUser = std::function<void(Index first, Index count, const Coefficients&)>;

// Gives every result of one row to `use`, on this thread. The parts come in any order.
void two_point_in_parts(const Records&, Model, const TwoPoint&, const PartUser& use);

}  // namespace morisonkern::core

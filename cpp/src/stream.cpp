#include "stream.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "careful.hpp"
#include "sliding_total.hpp"

namespace morisonkern::core {
namespace {

constexpr Solution kTooEarly{NAN, NAN, NAN, kNonfinite};

double weight_of(double f, double power) {
  if (power == 0) return 1;
  if (power == 1) return f * f;
  if (power == 2) return (f * f) * (f * f);
  return std::pow(std::abs(f), 2 * power);
}

}  // namespace

struct Stream::State {
  Model model;
  Index ntime;
  Procedure procedure;
  Index window;
  double power;
  Index kept = std::max(window, ntime + 1);
  // Each sample is written twice, `kept` apart, so that the newest `kept` are always contiguous.
  std::vector<double> samples = std::vector<double>(static_cast<std::size_t>(6 * kept));
  std::vector<double> ring = std::vector<double>(static_cast<std::size_t>(5 * window));
  SlidingTotal<5> sums{ring.data(), window, 0};
  Index slot = 0, count = 0;
  // Its positions count from the first sample pushed.
  WindowMemo memo{-1, {0, 0}, {0, 0}};

  // Triples of u, a, f.
  const double* newest(Index length) const { return samples.data() + 3 * (slot + kept - length); }

  Row mean_row(const double* from, Index length) const {
    double u = 0, drag = 0, a = 0, f = 0;
    for (const double* s = from; s < from + 3 * length; s += 3) {
      u += s[0], drag += s[0] * std::abs(s[0]), a += s[1], f += s[2];
    }
    const double scale = 1 / static_cast<double>(length);
    u *= scale;
    drag = procedure == Procedure::kIntegral ? drag * scale : u * std::abs(u);
    return {model.drag * drag, model.inertia * (a * scale), f * scale};
  }

  void shift_memo(Index by) {
    memo.gap += by;
    for (int c = 0; c < 2; ++c) memo.zero_start[c] += by, memo.zero_stop[c] += by;
  }
};

Stream::Stream(Model model, Index ntime, Procedure procedure, Index window, double weight_power)
    : state_(new State{model, ntime, procedure, window, weight_power}) {}

Stream::~Stream() = default;

void Stream::push(double u, double a, double f) {
  State& s = *state_;
  for (const Index at : {3 * s.slot, 3 * (s.slot + s.kept)}) {
    s.samples[at] = u, s.samples[at + 1] = a, s.samples[at + 2] = f;
  }
  if (++s.slot == s.kept) s.slot = 0;
  ++s.count;
  const double x = s.model.drag * (u * std::abs(u)), y = s.model.inertia * a;
  const double weight = weight_of(f, s.power), wx = weight * x, wy = weight * y;
  s.sums.push({wx * x, wx * y, wy * y, wx * f, wy * f});
}

void Stream::reset(Index count) {
  State& s = *state_;
  s.sums = SlidingTotal<5>(s.ring.data(), s.window, count);
  s.slot = 0, s.count = count;
  s.memo = {-1, {0, 0}, {0, 0}};
}

Index Stream::count() const { return state_->count; }

const double* Stream::held() const { return state_->newest(held_count()); }

Index Stream::held_count() const { return std::min(state_->count, state_->kept); }

Solution Stream::interval() const {
  const State& s = *state_;
  if (s.count <= s.ntime) return kTooEarly;
  const Index half = s.procedure == Procedure::kEndpoint ? 1 : s.ntime / 2 + 1;
  return solve_rows(s.mean_row(s.newest(s.ntime + 1), half), s.mean_row(s.newest(half), half),
                    half);
}

Solution Stream::window() {
  State& s = *state_;
  if (s.count < s.window) return kTooEarly;
  const double* first = s.newest(s.window);
  const Series series{
      {first, false, 3, 0}, {first + 1, false, 3, 0}, {first + 2, false, 3, 0}, s.window};
  const Normal normal{s.sums.total(0), s.sums.total(1), s.sums.total(2), s.sums.total(3),
                      s.sums.total(4)};
  s.shift_memo(s.window - s.count);
  const Solution solution = solve_window(series, s.model, s.power, 0, s.window, normal, s.memo);
  s.shift_memo(s.count - s.window);
  return solution;
}

}  // namespace morisonkern::core

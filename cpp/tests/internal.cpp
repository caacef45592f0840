// The vector kernels that only Python reaches, so that every instruction set runs them too.
#include <algorithm>
#include <cstddef>
#include <numeric>

#include "../src/tasks.hpp"
#include "sea.hpp"

namespace {

namespace core = morisonkern::core;
using core::Index;

constexpr Index kLength = 1501;
const core::Model kModel{0.5 * kMember.density * kMember.area, kMember.density * kMember.volume};

core::Records records_of(const Sea& sea) {
  const auto channel = [](const auto& x) { return core::Channel{x.data(), false, 1, 0}; };
  return {channel(sea.u), channel(sea.a), channel(sea.f), 1, kLength};
}

bool close(double found, double expected) {
  return std::abs(found - expected) <= 1e-9 * (1 + std::abs(expected));
}

void screening_details_and_counts() {
  Sea sea(kLength);
  sea.f[700] = INFINITY;
  for (int i = 900; i < 920; ++i) sea.u[i] = 1, sea.a[i] = 0, sea.f[i] = 2000 * kModel.drag;
  const Index bounds[] = {3, 6, 6, 7, 7, 400, 450, 880, 880, 1400};
  const core::Segments waves{bounds, 5};
  const core::Screen screen{0.1, 0.1, 0.1, 0.1, 50, waves, nullptr};
  std::vector<double> columns(core::kDetailCount * kLength), cd(kLength);
  double* details[core::kDetailCount];
  for (int d = 0; d < core::kDetailCount; ++d) details[d] = &columns[d * kLength];
  std::vector<core::Flags> flags(kLength);
  core::TwoPoint options{4, 1, core::Procedure::kEndpoint, &screen, details};
  core::two_point(records_of(sea), kModel, options, {cd.data(), nullptr, nullptr, flags.data()}, 1);
  CHECK(flags[700] == core::kNonfinite && close(cd[905], 2000));
  CHECK(flags[905] == (core::kSingular | core::kDragOnly | core::kIllConditioned));
  for (int k = 0; k < 600; ++k) {
    const double a = (sea.a[k] + sea.a[k + 4]) / 2, f = (sea.f[k] + sea.f[k + 4]) / 2;
    CHECK(close(details[core::kMeanF][k], f));
    CHECK(close(details[core::kInertiaShare][k],
                std::abs(details[core::kRawCm][k] * kModel.inertia * a / f)));
  }

  Index counts[core::kKernelFlagBits][5];
  options.details = nullptr;
  core::count_wave_flags(records_of(sea), kModel, options, waves, counts[0], 1);
  for (int bit = 0; bit < core::kKernelFlagBits; ++bit) {
    for (int w = 0; w < 5; ++w) {
      CHECK(counts[bit][w] == std::count_if(&flags[bounds[2 * w] - 2],
                                            &flags[bounds[2 * w + 1] - 2],
                                            [bit](core::Flags set) { return set >> bit & 1; }));
    }
  }
}

void moving_sums() {
  const Sea sea(kLength);
  const double* u = sea.u.data();
  std::vector<double> sums(kLength);
  for (Index window : {3, 77}) {
    core::moving_sum(records_of(sea).u, 1, kLength, window, sums.data(), 1);
    for (Index k = 0; k + window <= kLength; ++k) {
      CHECK(close(sums[k], std::accumulate(u + k, u + k + window, 0.0)));
    }
  }
}

void the_passes_of_a_sweep() {
  const Sea sea(kLength);
  std::vector<double> cd(kLength, 1.0), cm(kLength, 2.0), errors(kLength), kept(kLength), inside;
  cd[9] = NAN;
  core::force_errors(cd.data(), cm.data(), records_of(sea), kModel, 0.5, errors.data());
  Index under = 0;
  for (int i = 0; i < kLength; ++i) {
    const auto error = static_cast<double>(std::abs(sea.x(i) + 2 * sea.y(i) - sea.f[i]) / 2);
    CHECK(i == 9 ? std::isnan(errors[i]) : close(errors[i], error));
    under += errors[i] < 10;
    if (errors[i] >= 10 && errors[i] <= 20) inside.push_back(errors[i]);
  }
  core::Bracket bracket{10, 20, kept.data(), kLength, 0, 0};
  CHECK(core::gather_brackets(errors.data(), kLength, &bracket, 1) == kLength - 1);
  kept.resize(static_cast<std::size_t>(bracket.inside));
  CHECK(bracket.under == under && !inside.empty() && kept == inside);
}

// With one bracket that holds everything, the single pass must gather what two_point stores.
void sifting_without_storing() {
  const Sea sea(kLength);
  const Index bounds[] = {40, 300, 300, 1350}, ntime = 4, count = kLength - ntime;
  const core::Screen screen{0.1, 0.1, 0.1, 0.1, INFINITY, {bounds, 2}, nullptr};
  const core::TwoPoint options{ntime, 1, core::Procedure::kEndpoint, &screen, nullptr};
  std::vector<double> stored(count), gathered(kLength);
  core::two_point(records_of(sea), kModel, options, {stored.data(), nullptr, nullptr, nullptr}, 1);
  const auto is_nan = [](double value) { return std::isnan(value); };
  stored.erase(std::remove_if(stored.begin(), stored.end(), is_nan), stored.end());

  core::Bracket all{-INFINITY, INFINITY, gathered.data(), kLength, 0, 0};
  const core::Flags no_cd = core::kSingular | core::kSmallForce | core::kInertiaOnly;
  core::Sifting found{ntime + 7, 1, no_cd, {&all, 1, 0}, {}, {}, {}, 0, 0};
  core::sift_intervals(records_of(sea), kModel, options, found);
  gathered.resize(static_cast<std::size_t>(all.inside));
  std::sort(stored.begin(), stored.end()), std::sort(gathered.begin(), gathered.end());
  CHECK(!stored.empty() && gathered == stored && found.cd.present == all.inside);
  CHECK(found.condition.present == count && found.lost >= count - all.inside);
  CHECK(found.negative == std::lower_bound(stored.begin(), stored.end(), 0.0) - stored.begin());
}

// Each row is allocated at its exact length, so that a sanitizer sees any read past its end.
void arithmetic_on_rows(Index count) {
  const Sea sea(kLength);
  const core::Kernels& kernels = core::kernels();
  const auto first = [](const std::vector<double>& all, Index n) {
    return std::vector<double>(all.begin(), all.begin() + n);
  };
  const auto u = first(sea.u, count), a = first(sea.a, count), longer = first(sea.u, count + 2);
  const double* rows[] = {u.data(), a.data()};
  const double means[] = {0.5, -0.25}, weights[] = {2, -3};
  double products[4] = {}, total = 0, squares = 0, centred = 0, bends = 0;
  std::vector<double> out(u.size()), drag(u.size());
  kernels.add_products(rows, means, 2, 0, count, products);
  kernels.mix({rows, weights, 1, 2, 1, false, true}, 0, count, out.data());
  kernels.mix({rows, weights, 0, 2, 0, true, false}, 0, count, drag.data());
  for (std::size_t i = 0; i < u.size(); ++i) {
    total += u[i] - u[0], squares += u[i] * u[i];
    centred += (u[i] - means[0]) * (a[i] - means[1]);
    bends += std::abs(longer[i + 2] - 2 * longer[i + 1] + longer[i]);
    CHECK(close(out[i] * std::abs(out[i]), 1 + 2 * u[i] * std::abs(u[i]) - 3 * a[i]));
    CHECK(close(drag[i], (2 * u[i] - 3 * a[i]) * std::hypot(u[i], a[i])));
  }
  for (Index odd : {Index{0}, count / 2, count - 1}) {
    std::vector<double> ones(u.size(), 1.0);
    CHECK(kernels.run_within(ones.data(), count, 1, 1) == count);
    for (double outside : {0.5, 1.5, std::nan("")}) {
      ones.data()[odd] = outside;
      CHECK(kernels.run_within(ones.data(), count, 1, 1) == odd);
    }
  }
  const core::RowSums sums = kernels.row_sums(u.data(), count, u[0]);
  CHECK(close(sums.total, total) && sums.high == *std::max_element(u.begin(), u.end()));
  CHECK(close(kernels.dot(u.data(), u.data(), count), squares));
  CHECK(close(products[1], centred) && products[2] == products[1]);
  CHECK(close(kernels.bends(longer.data(), count).mean, bends / static_cast<double>(count)));

  for (Index stride : {1, 3}) {
    const auto taps = first(sea.a, 19), values = first(sea.u, (count - 1) * stride + 19);
    kernels.correlate(values.data(), taps.data(), 19, stride, out.data(), count);
    for (Index i = 0; i < count; ++i) {
      const auto from = values.begin() + i * stride;
      CHECK(close(out.data()[i], std::inner_product(taps.begin(), taps.end(), from, 0.0)));
    }
  }
}

}  // namespace

int main() {
  for (Index count : {1, 7, 8, 45, 64, 201}) arithmetic_on_rows(count);
  screening_details_and_counts();
  moving_sums();
  the_passes_of_a_sweep();
  sifting_without_storing();
  return failures != 0;
}

// Fits a simulated record, in one call and then as a solver would, step by step.
#include <cmath>
#include <cstdio>
#include <morisonkern/morisonkern.hpp>
#include <vector>

namespace mk = morisonkern;

int main() {
  constexpr int n = 1000;
  const mk::Member pile = mk::cylinder(1025, 0.5, 2);
  std::vector<double> u(n), a(n);
  for (int i = 0; i < n; ++i) u[i] = 2 * std::sin(0.035 * i), a[i] = 1.4 * std::cos(0.035 * i);
  std::vector<double> f = mk::force(u, a, pile, 1.1, 1.8);
  for (int i = 0; i < n; ++i) f[i] += 5 * std::sin(1.7 * i);

  mk::Options options;
  options.ntime = 8;
  options.window = 180;
  const mk::Coefficients intervals = mk::two_point(u, a, f, pile, options);
  std::printf("interval %.12f %.12f\n", intervals.cd[20], intervals.cm[20]);
  const mk::Coefficients windows = mk::sliding_fit(u, a, f, pile, options);
  std::printf("window %.12f %.12f\n", windows.cd[20], windows.cm[20]);

  mk::Stream stream(pile, options);
  for (int i = 0; i < n; ++i) stream.push(u[i], a[i], f[i]);
  const mk::Result newest = stream.sliding_fit();
  std::printf("stream %.12f %.12f\n", newest.cd, newest.cm);

  // A tracker takes the time in place of the acceleration, and the steps may be uneven.
  mk::Tracker tracker(pile);
  for (int i = 0; i < n; ++i) tracker.push(0.05 * i, u[i], f[i]);
  const mk::Fit run = tracker.run();
  std::printf("tracker %.12f %.12f\n", run.cd, run.cm);
}

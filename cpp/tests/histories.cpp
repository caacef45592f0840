// Six runs of a Navier-Stokes solver, pushed with traps on, give the fits recorded with them.
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <string>

#include "traps.hpp"

struct History {
  const char* name;
  double start, stop, cd, cm;
};

void replay(const std::string& folder, const History& history) {
  FILE* file = std::fopen((folder + history.name).c_str(), "r");
  CHECK(file);
  if (!file) return;
  char heading[100];
  const bool is_moving = std::fgets(heading, sizeof heading, file) && std::strstr(heading, "body");
  std::vector<std::array<double, 3>> rows;
  for (double t, u, f;
       std::fscanf(file, "%lf,%lf,%lf,%*s", &t, &u, &f) == 3 && t <= history.stop;) {
    rows.push_back({t, u, f});
  }
  std::fclose(file);

  mk::TrackerOptions options;
  options.start = history.start;
  const mk::Member cylinder = mk::cylinder(998.2, 0.01, 0.002);
  mk::Tracker whole(cylinder, options), resumed(cylinder, options);
  with_traps([&] {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const auto [t, u, f] = rows[i];
      for (mk::Tracker* tracker : {&whole, &resumed}) {
        is_moving ? tracker->push(t, 0, f, {{}, u, {}}) : tracker->push(t, u, f);
      }
      if (i == rows.size() / 2) resumed = mk::Tracker::restore(resumed.save());
    }
  });
  const mk::Fit fit = whole.run();
  std::printf("%-20s Cd %.4f (%+.3f%%)  Cm %.4f (%+.3f%%)  KC %.3f  R2 %.4f  %d cycles\n",
              history.name, fit.cd, 100 * (fit.cd / history.cd - 1), fit.cm,
              100 * (fit.cm / history.cm - 1), fit.kc, fit.r_squared, static_cast<int>(fit.cycles));
  CHECK(std::abs(fit.cd / history.cd - 1) < 0.005 && std::abs(fit.cm / history.cm - 1) < 0.005);
  CHECK(same_bits(fit, resumed.run()) && same_bits(whole.cycle(), resumed.cycle()));
}

int main() {
  const char* data = std::getenv("MORISONKERN_DATA");
  const std::string folder = std::string(data ? data : "../shared/data") + "/navier-stokes/";
  if (FILE* file = std::fopen((folder + "kc5.csv").c_str(), "r")) {
    std::fclose(file);
  } else {
    std::printf("skipped: the Navier-Stokes histories are not in %s\n", folder.c_str());
    return 77;
  }
  for (const History& history : {History{"kc5.csv", 5, INFINITY, 2.021, 2.439},
                                 History{"kc5-moving.csv", 5, INFINITY, 2.036, 2.415},
                                 History{"kc0.5.csv", 2.857, INFINITY, 9.378, 2.377},
                                 History{"kc10.csv", 13.76, 48.75, 1.775, 2.038},
                                 History{"irregular-kc6.csv", 1, INFINITY, 1.890, 2.381},
                                 History{"irregular-kc12.csv", 1, INFINITY, 1.528, 2.120}}) {
    replay(folder, history);
  }
  return failures != 0;
}

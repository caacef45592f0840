#include <cmath>

#include "tasks.hpp"

namespace morisonkern::core {

void morison_force(const double* u, const double* a, Index length, Model model, const double* cd,
                   const double* cm, bool varying, double* f) {
  for (Index i = 0; i < length; ++i) {
    const Index k = varying ? i : 0;
    f[i] = cd[k] * model.drag * u[i] * std::abs(u[i]) + cm[k] * model.inertia * a[i];
  }
}

}  // namespace morisonkern::core

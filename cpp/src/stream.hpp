// Coefficients of the newest interval and window of a record that arrives sample by sample.
#pragma once

#include <memory>

#include "core.hpp"

namespace morisonkern::core {

class Stream {
 public:
  // Allocates all that it will ever need.
  Stream(Model, Index ntime, Procedure, Index window, double weight_power);
  ~Stream();

  void push(double u, double a, double f);
  // Forgets every sample, and numbers the next one `count`. A stream that is reset to the first of
  // another's held samples, and is then given them, goes on exactly as the other does.
  void reset(Index count = 0);
  Index count() const;
  // The samples that later results can need, oldest first, as held_count() triples of u, a and f.
  const double* held() const;
  Index held_count() const;
  // NaN with kNonfinite until enough samples have come.
  Solution interval() const;
  Solution window();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace morisonkern::core

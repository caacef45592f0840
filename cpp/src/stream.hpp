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
  void reset();
  Index count() const;
  // NaN with kNonfinite until enough samples have come.
  Solution interval() const;
  Solution window();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace morisonkern::core

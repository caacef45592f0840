// Values for each segment, as the passes over sums take them.
#pragma once

#include "arrays.hpp"

namespace morisonkern::passes {

// A value for each segment, or one that stands for them all.
class Column {
 public:
  Column(py::handle values, Index count) {
    if (py::isinstance<py::float_>(values)) {
      number_ = values.cast<double>();
      return;
    }
    array_ = Floats(values);
    require(array_.size() == count || array_.size() == 1, "a column has the wrong length");
    number_ = array_.size() == 1 ? *array_.data() : kNaN;
    if (array_.size() > 1) data_ = array_.data();
  }
  double operator[](Index i) const { return data_ ? data_[i] : number_; }

 private:
  Floats array_;
  const double* data_ = nullptr;
  double number_;
};

// The rows of a Sums, by name.
class NamedSums {
 public:
  explicit NamedSums(py::handle sums)
      : rows_(sums.attr("rows")), table_(py::handle(py::object(sums.attr("table")))) {}

  Index count() const { return table_.shape(1); }
  bool has(const char* name) const { return rows_.contains(name); }

  template <class Name>
  const double* operator()(const Name& name) const {
    const auto row = rows_[name].template cast<Index>();
    require(0 <= row && row < table_.shape(0), "a sum lies outside its table");
    return table_.data() + row * count();
  }

 private:
  py::dict rows_;
  Floats table_;
};

inline double or_zero(double value) { return std::isnan(value) ? 0 : value; }

}  // namespace morisonkern::passes

// One thread's share of a call, and the table of kernels that each instruction set provides.
#pragma once

#include "core.hpp"

namespace morisonkern::core {

// One row of Records.
struct Series {
  Channel u, a, f;
  Index length;
};

// Screening thresholds for the midpoints from the previous zone's stop up to this one's.
struct Zone {
  Index stop;
  double u, a, f;
};

// Results [first, last) of one row. Output pointers are those of result `origin`.
struct Task {
  Series series;
  Model model;
  Index first, last;
  Coefficients out;
  double* scratch;
  // If not 0, the samples this far ahead are wanted next, and are worth asking for.
  Index lead = 0;
  Index origin = 0;
};

// Samples asked for further ahead than this would leave the cache before they were used.
constexpr Index kLongestLead = 1 << 13;

// The extremes of some values, and the sums of their deviations from an origin among them.
struct RowSums {
  double low, high, total, squares;
};

// The mean and the largest size of the second differences that are finite.
struct Bends {
  double mean, most;
};

// A constant plus a weighted sum of rows, of which the first `squared` count as u|u|. It may be
// `times_speed`, the size of the vector that the rows make. If it `is_rooted`, the result is the u
// whose u|u| is all that.
struct Mixture {
  const double* const* rows;
  const double* weights;
  double constant;
  Index count, squared;
  bool times_speed = false, is_rooted = false;
};

struct Kernels {
  const char* name;
  Index (*two_point_scratch)(const TwoPoint&);
  void (*two_point)(const Task&, const TwoPoint&, const Zone*);
  Index (*sliding_scratch)(const Sliding&);
  void (*sliding_fit)(const Task&, const Sliding&);
  Index (*moving_sum_scratch)(Index window);
  void (*moving_sum)(const Task&, Index window);
  void (*segment_fit)(const Task&, Segments, double weight_power, SegmentSums);
  Zone (*peaks)(const Series&, Index start, Index stop);
  Index (*gather_brackets)(const double* values, Index length, Bracket*, Index count);
  void (*force_errors)(const double* cd, const double* cm, const Series&, Model, double scale,
                       double* out);
  RowSums (*row_sums)(const double* values, Index count, double origin);
  Bends (*bends)(const double* values, Index count);
  Index (*run_within)(const double* values, Index count, double low, double high);
  double (*dot)(const double* first, const double* second, Index count);
  void (*correlate)(const double* values, const double* taps, Index length, Index stride,
                    double* out, Index count);
  void (*add_products)(const double* const* rows, const double* means, Index size, Index first,
                       Index last, double* table);
  void (*mix)(const Mixture&, Index first, Index last, double* out);
};

const Kernels& kernels();

Channel row_of(Channel, Index row);
Series row_of(const Records&, Index row);
Coefficients advanced(Coefficients, Index offset);
double sample(const Channel&, Index position);
// How many intervals of a series of `length` have their midpoints before `sample`.
Index intervals_before(Index sample, Index length, const TwoPoint&);
// The thresholds of a zone, from its peaks.
Zone thresholds(const Screen&, Zone peaks);

}  // namespace morisonkern::core

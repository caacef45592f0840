// The kernels behind both the Python module and the C interface. Callers check the arguments.
#pragma once

#include <cstdint>

namespace morisonkern::core {

using Index = std::int64_t;
using Flags = std::uint16_t;

enum Flag : Flags {
  kNonfinite = 1,
  kSingular = 2,
  kSmallForce = 4,
  kInertiaOnly = 8,
  kDragOnly = 16,
  kIllConditioned = 32,
  kNegativeCd = 64,
  kNegativeCm = 128,
};

// Rows of samples, read where they lie. Steps count elements.
struct Channel {
  const void* data;
  bool single;
  Index step;
  Index row_step;
};

struct Records {
  Channel u, a, f;
  Index rows;
  Index length;
};

// x = drag * u|u| and y = inertia * a.
struct Model {
  double drag;
  double inertia;
};

// Pairs of (start, stop), shared by all rows.
struct Segments {
  const Index* bounds;
  Index count;
};

// Outputs are contiguous, row after row. Any may be null.
struct Coefficients {
  double* cd;
  double* cm;
  double* condition;
  Flags* flags;
};

struct Solution {
  double cd, cm, condition;
  Flags flags;
};

enum class Procedure { kEndpoint, kAverage, kIntegral };

struct Screen {
  double force, velocity, acceleration, share, max_condition;
  Segments waves;
  // Largest |u|, |a|, |f| of each row, when the rows are parts of longer records. May be null.
  const double* record_peaks;
  // The same for each wave of a single row, if they are known already. May be null.
  const double* wave_peaks = nullptr;
};

enum Detail { kRawCd, kRawCm, kMeanU, kMeanA, kMeanF, kDragShare, kInertiaShare, kDetailCount };

struct TwoPoint {
  Index ntime;
  Index stride;
  Procedure procedure;
  const Screen* screen;
  double* const* details;  // kDetailCount outputs, or null; only with a screen
};

struct Sliding {
  Index window;
  Index stride;
  double weight_power;
};

// Rows of the table that segment_fit fills; r is the residual of the segment's own fit.
constexpr int kPlainSums = 15;     // xx xy yy xf yf ff uu ux uy uf f^4 u x y f
constexpr int kResidualSums = 4;   // rr, r times the next r, xr, yr
constexpr int kWeightedSums = 10;  // w(xx xy yy xf yf), w^2(xx xy yy), wx/f, wy/f
constexpr int kHarmonicSums = 8;   // (u x y f) times the cosine, then the sine, of one cycle

// Each block has one row per sum and one column per segment. Any may be null.
struct SegmentSums {
  double* plain;
  double* residual;
  double* weighted;
  double* harmonic;
};

Index result_count(Index length, Index span, Index stride);

void two_point(const Records&, Model, const TwoPoint&, Coefficients, int threads);
void sliding_fit(const Records&, Model, const Sliding&, Coefficients, int threads);
void moving_sum(Channel, Index rows, Index length, Index window, double* out, int threads);
void segment_fit(const Records&, Model, Segments, double weight_power, Coefficients, SegmentSums,
                 int threads);

// How often each flag is set among the intervals whose midpoints lie in each wave of one record.
// `out` has a row for each bit and a column for each wave. The screen's own waves are not read.
constexpr int kKernelFlagBits = 8;
void count_wave_flags(const Records&, Model, const TwoPoint&, Segments waves, Index* out,
                      int threads);

// Adds each sample to the row of `out` that `bins` names, unless that is negative.
constexpr int kBinSums = 7;  // the count, xx xy yy xf yf ff
void bin_sums(const double* x, const double* y, const double* f, const Index* bins, Index length,
              double* out);

// Counts the values under `low`, and gathers those from `low` to `high`. They are all there if
// `inside` ends up under `capacity`.
struct Bracket {
  double low, high;
  double* values;
  Index capacity, under, inside;
};

// Returns how many values are not NaN.
Index gather_brackets(const double* values, Index length, Bracket*, Index count);
// scale * |cd x + cm y - f| at each sample.
void force_errors(const double* cd, const double* cm, const Records&, Model, double scale,
                  double* out);

// The brackets about some quantiles of one quantity, and how many of its values are not NaN.
struct BracketSet {
  Bracket* brackets;
  Index count, present;
};

// The force error of interval k is that at the sample `ahead + k * stride`.
struct Sifting {
  Index ahead;
  double error_scale;
  Flags lost_flags;
  BracketSet cd, cm, condition, error;
  // How many results carry any of `lost_flags`, and how many have a negative Cd.
  Index lost, negative;
};

// Passes the two-point results of one row through the brackets, and keeps none of them.
void sift_intervals(const Records&, Model, const TwoPoint&, Sifting&);

// cd and cm hold one value each, or one for each sample if they are `varying`.
void morison_force(const double* u, const double* a, Index length, Model, const double* cd,
                   const double* cm, bool varying, double* f);

const char* instruction_set();

}  // namespace morisonkern::core

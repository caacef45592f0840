// Compiled once for each instruction set, with MK_ISA naming its namespace.
#include "brackets.hpp"
#include "peaks.hpp"
#include "rows.hpp"
#include "segments.hpp"
#include "sliding_fit.hpp"
#include "two_point.hpp"

namespace morisonkern::core::MK_ISA {

#if defined(MK_AVX512)
constexpr const char* kName = "avx512";
#elif defined(MK_AVX2)
constexpr const char* kName = "avx2";
#elif defined(MK_NEON)
constexpr const char* kName = "neon";
#else
constexpr const char* kName = "baseline";
#endif

extern const Kernels table;
const Kernels table{
    kName,      two_point_scratch, two_point, sliding_scratch, sliding_fit,  moving_sum_scratch,
    moving_sum, segment_fit,       peaks,     gather_brackets, force_errors, row_sums,
    bends,      run_within,        dot,       correlate,       add_products, mix};

}  // namespace morisonkern::core::MK_ISA

// Built with no instruction-set flags, so that it runs anywhere.
#include <cstdlib>
#include <cstring>

#include "tasks.hpp"

namespace morisonkern::core {

namespace baseline {
extern const Kernels table;
}
namespace avx2 {
extern const Kernels table;
}
namespace avx512 {
extern const Kernels table;
}

namespace {

const Kernels& choose() {
#ifdef MORISONKERN_AVX2
  const char* limit = std::getenv("MORISONKERN_ISA");
  const auto limited_to = [limit](const char* name) { return limit && !std::strcmp(limit, name); };
  __builtin_cpu_init();
  if (limited_to("baseline") || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) {
    return baseline::table;
  }
#if defined(MORISONKERN_AVX512_EMULATED)
  if (!limited_to("avx2")) return avx512::table;
#elif defined(MORISONKERN_AVX512_ON)
  const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
  if (has_avx512 && !limited_to("avx2")) return avx512::table;
#endif
  return avx2::table;
#else
  return baseline::table;
#endif
}

}  // namespace

const Kernels& kernels() {
  static const Kernels& chosen = choose();
  return chosen;
}

const char* instruction_set() { return kernels().name; }

}  // namespace morisonkern::core

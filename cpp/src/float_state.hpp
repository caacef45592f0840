// Runs the library's arithmetic in the default floating-point state, whatever the caller's is.
#pragma once

#include <cfenv>
#include <cstdint>

namespace morisonkern::core {

#ifdef __x86_64__

// <cfenv> would also save the x87 unit's state, which takes several times as long as a push.
class DefaultFloatState {
 public:
  DefaultFloatState() : callers_(read()) {
    // The flags stay raised, since raising one afresh is slow.
    const std::uint32_t wanted = kDefault | (callers_ & kRaisedFlags);
    if (wanted != callers_) write(wanted);
#ifdef _WIN32
    // Only MinGW's mathematical functions use the x87 unit.
    asm volatile("fnstenv %0\n\tfninit" : "=m"(x87_) : : "memory");
#endif
  }
  ~DefaultFloatState() {
#ifdef _WIN32
    asm volatile("fldenv %0" : : "m"(x87_) : "memory");
#endif
    if (read() != callers_) write(callers_);
  }

 private:
  static constexpr std::uint32_t kDefault = 0x1f80, kRaisedFlags = 0x3f;

  static std::uint32_t read() {
    std::uint32_t state;
    asm volatile("stmxcsr %0" : "=m"(state) : : "memory");
    return state;
  }
  static void write(std::uint32_t state) { asm volatile("ldmxcsr %0" : : "m"(state) : "memory"); }

  std::uint32_t callers_;
#ifdef _WIN32
  std::uint32_t x87_[7];
#endif
};

#else

class DefaultFloatState {
 public:
  DefaultFloatState() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~DefaultFloatState() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_;
};

#endif

// Compilers move arithmetic across a change of state, but not out of a call.
template <class Body>
[[gnu::noinline]] void out_of_line(const Body& body) {
  body();
}

// Threads that the body starts have the default state too.
template <class Body>
void without_traps(const Body& body) {
  const DefaultFloatState state;
  out_of_line(body);
}

}  // namespace morisonkern::core

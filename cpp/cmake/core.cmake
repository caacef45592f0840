# Object files of the kernels, listed in MORISONKERN_OBJECTS.
find_package(Threads REQUIRED)

option(MORISONKERN_STRICT "Treat warnings in the kernels as errors" $ENV{MORISONKERN_STRICT})
set(MORISONKERN_AVX512 ON CACHE STRING "ON, OFF, or EMULATED to test those kernels through SIMDe")
set(MORISONKERN_WARNINGS)
if(MORISONKERN_STRICT)
  set(MORISONKERN_WARNINGS -Wall -Wextra -Wpedantic -Werror)
endif()

function(morisonkern_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_options(${name} PRIVATE ${MORISONKERN_WARNINGS})
  # Only the fused multiply-adds that the source spells out: the singularity test relies on it.
  target_compile_options(${name} PRIVATE -ffp-contract=off -fno-fast-math -fno-math-errno)
  # A host project with no build type would otherwise get kernels many times slower.
  target_compile_options(${name} PRIVATE $<$<CONFIG:>:-O3>)
  set_target_properties(${name} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  set(MORISONKERN_OBJECTS ${MORISONKERN_OBJECTS} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
endfunction()

macro(morisonkern_instruction_set isa)
  morisonkern_objects(morisonkern_${isa} cpp/src/simd/instantiate.cpp)
  target_compile_definitions(morisonkern_${isa} PRIVATE MK_ISA=${isa})
  target_compile_options(morisonkern_${isa} PRIVATE ${ARGN})
endmacro()

set(MORISONKERN_OBJECTS)
morisonkern_objects(morisonkern_core
  cpp/src/careful.cpp cpp/src/dispatch.cpp cpp/src/force.cpp cpp/src/segments.cpp
  cpp/src/sifting.cpp cpp/src/sliding_fit.cpp cpp/src/stream.cpp cpp/src/tasks.cpp
  cpp/src/two_point.cpp cpp/src/wave_flags.cpp)
morisonkern_instruction_set(baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" MORISONKERN_X86)
set(wide_vectors ${MORISONKERN_X86})
set(unaligned)
if(MORISONKERN_X86 AND MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # On Windows, GCC aligns the stack to 16 bytes and yet spills wider vectors with aligned moves,
  # which crash. From binutils 2.38, the assembler can turn those into unaligned ones.
  include(CheckCXXCompilerFlag)
  set(unaligned -Wa,-muse-unaligned-vector-move)
  check_cxx_compiler_flag(${unaligned} MORISONKERN_UNALIGNED_MOVES)
  if(NOT MORISONKERN_UNALIGNED_MOVES)
    message(WARNING "The AVX kernels need binutils 2.38 on Windows, so only slower ones are built")
    set(wide_vectors OFF)
  endif()
endif()

if(wide_vectors)
  morisonkern_instruction_set(avx2 -mavx2 -mfma ${unaligned})
  set(built MORISONKERN_AVX2)
  if(MORISONKERN_AVX512 STREQUAL "EMULATED")
    morisonkern_instruction_set(avx512 -DMK_EMULATE_AVX512 -Wno-psabi -O1)
    list(APPEND built MORISONKERN_AVX512_EMULATED)
  elseif(MORISONKERN_AVX512)
    morisonkern_instruction_set(avx512 -mavx512f -mavx512dq -mfma ${unaligned})
    list(APPEND built MORISONKERN_AVX512_ON)
  endif()
  set_source_files_properties(cpp/src/dispatch.cpp PROPERTIES COMPILE_DEFINITIONS "${built}")
endif()

# What is built for Windows carries MinGW's runtime, whose DLLs users do not have.
if(MINGW)
  add_link_options(-static)
endif()

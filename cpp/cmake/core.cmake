# Object files of the kernels, listed in MORISONKERN_OBJECTS.
find_package(Threads REQUIRED)

function(morisonkern_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_compile_features(${name} PRIVATE cxx_std_17)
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
  cpp/src/sliding_fit.cpp cpp/src/stream.cpp cpp/src/tasks.cpp cpp/src/two_point.cpp
  cpp/src/wave_flags.cpp)
morisonkern_instruction_set(baseline)

include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" MORISONKERN_X86)
if(MORISONKERN_X86)
  target_compile_definitions(morisonkern_core PRIVATE MORISONKERN_X86)
  morisonkern_instruction_set(avx2 -mavx2 -mfma)
  morisonkern_instruction_set(avx512 -mavx512f -mavx512dq -mfma)
endif()

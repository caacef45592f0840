add_compile_options("$<$<COMPILE_LANGUAGE:C,CXX>:${MORISONKERN_WARNINGS}>")

add_executable(test_statuses statuses.c)
set_target_properties(test_statuses PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
add_executable(test_accuracy accuracy.cpp)
add_executable(test_stream stream.cpp)
add_executable(test_threads threads.cpp)
add_executable(test_internal internal.cpp)
add_executable(test_tracker tracker.cpp)
add_executable(test_histories histories.cpp)
foreach(name statuses accuracy stream threads internal tracker histories)
  set_target_properties(test_${name} PROPERTIES CXX_STANDARD 17)
  target_link_libraries(test_${name} PRIVATE morisonkern::static Threads::Threads)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

# It reads ../shared/data, or the folder that the environment variable MORISONKERN_DATA names.
set_tests_properties(histories PROPERTIES SKIP_RETURN_CODE 77 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

if(MORISONKERN_X86)
  foreach(isa baseline avx2)
    foreach(name accuracy internal)
      add_test(NAME ${name}_${isa} COMMAND test_${name})
      set_tests_properties(${name}_${isa} PROPERTIES ENVIRONMENT MORISONKERN_ISA=${isa})
    endforeach()
  endforeach()
endif()

# A build that emulates AVX-512 also runs, as its baseline, the code that has no intrinsics.
if(MORISONKERN_AVX512 STREQUAL "EMULATED")
  target_compile_options(morisonkern_baseline PRIVATE -DMK_PORTABLE -O1)
  add_test(NAME accuracy_avx512 COMMAND test_accuracy avx512)
endif()

# Beside the library, which is where Windows looks for it.
add_executable(test_shared statuses.c)
add_executable(test_released released/program.c)
foreach(name shared released)
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  target_link_libraries(test_${name} PRIVATE morisonkern::morisonkern m)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

# Too slow under sanitizers and emulation, which leave out this label.
add_test(NAME drift COMMAND test_stream 100000000)
set_tests_properties(drift PROPERTIES LABELS long)

add_executable(stream_push ${PROJECT_SOURCE_DIR}/benchmarks/stream_push.c)
target_link_libraries(stream_push PRIVATE morisonkern::morisonkern m)

include(CheckLanguage)
if(NOT CMAKE_CROSSCOMPILING)
  check_language(Fortran)
endif()
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(test_fortran ${morisonkern_FORTRAN_SOURCE} fortran.f90)
  target_link_libraries(test_fortran PRIVATE morisonkern::morisonkern)
  target_compile_options(test_fortran PRIVATE
    "$<$<Fortran_COMPILER_ID:GNU>:-ffpe-trap=invalid,zero,overflow>")
  add_test(NAME fortran COMMAND test_fortran)
endif()

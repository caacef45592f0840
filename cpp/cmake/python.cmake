set(PYBIND11_FINDPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_cpp NO_EXTRAS
  cpp/python/module.cpp cpp/passes/bindings.cpp cpp/text/plain_numbers.cpp ${MORISONKERN_OBJECTS})
target_compile_features(_cpp PRIVATE cxx_std_17)
# As in the core, the only fused multiply-adds are those that the source spells out.
target_compile_options(_cpp PRIVATE -ffp-contract=off -fno-math-errno)
target_include_directories(_cpp PRIVATE cpp/src)
target_link_libraries(_cpp PRIVATE Threads::Threads)
install(TARGETS _cpp LIBRARY DESTINATION morisonkern/kernels)

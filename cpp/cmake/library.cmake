# The C library, shared and static, and how other projects find it.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

morisonkern_objects(morisonkern_interface
  cpp/src/c_interface.cpp cpp/src/c_tracker.cpp cpp/src/tracker.cpp)
# A vector load of values that were just stored one by one stalls, which would slow each push.
target_compile_options(morisonkern_interface PRIVATE -fno-tree-vectorize -fno-tree-slp-vectorize)
target_include_directories(morisonkern_interface PRIVATE cpp/include)
target_compile_definitions(morisonkern_interface PRIVATE MORISONKERN_VERSION="${PROJECT_VERSION}")

add_library(morisonkern SHARED ${MORISONKERN_OBJECTS})
add_library(morisonkern_static STATIC ${MORISONKERN_OBJECTS})
set_target_properties(morisonkern_static PROPERTIES EXPORT_NAME static)
# The interface only grows, so the SOVERSION does not follow the package's version.
set_target_properties(morisonkern PROPERTIES VERSION 1.${PROJECT_VERSION} SOVERSION 1)
foreach(library morisonkern morisonkern_static)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME morisonkern LINKER_LANGUAGE CXX)
  target_include_directories(${library} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(morisonkern::morisonkern ALIAS morisonkern)
add_library(morisonkern::static ALIAS morisonkern_static)

# A C or Fortran project that links the static library does not bring the C++ runtime itself.
set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtime INCLUDE REGEX "^((std)?c\\+\\+|m)$")
list(REMOVE_DUPLICATES runtime)
list(APPEND runtime ${CMAKE_THREAD_LIBS_INIT})
target_link_libraries(morisonkern PRIVATE Threads::Threads)
target_link_libraries(morisonkern_static INTERFACE ${runtime})

# Hidden visibility leaves the standard library's templates exported; these lists do not.
if(APPLE)
  target_link_options(morisonkern PRIVATE "LINKER:-exported_symbol,_mk_*")
elseif(WIN32)
  file(STRINGS cpp/include/morisonkern/morisonkern.h declarations REGEX "^MK_API ")
  string(REGEX MATCHALL "mk_[a-z_]+\\(" exported "${declarations}")
  string(REPLACE "(" "" exported "${exported}")
  list(JOIN exported "\n" exported)
  file(CONFIGURE OUTPUT exports.def CONTENT "EXPORTS\n${exported}\n")
  target_sources(morisonkern PRIVATE ${PROJECT_BINARY_DIR}/exports.def)
elseif(UNIX)
  file(CONFIGURE OUTPUT exports.map CONTENT "{ global: mk_*; local: *; };\n")
  target_link_options(morisonkern PRIVATE "LINKER:--version-script=${PROJECT_BINARY_DIR}/exports.map")
endif()

set(morisonkern_FORTRAN_SOURCE ${PROJECT_SOURCE_DIR}/cpp/fortran/morisonkern.f90 CACHE INTERNAL "")
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/morisonkern)
configure_package_config_file(cpp/cmake/morisonkernConfig.cmake.in morisonkernConfig.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(morisonkernConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

# Paths are relative to the file, so that `cmake --install --prefix` works.
file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM runtime REPLACE "^([^-].*)" "-l\\1")
list(JOIN runtime " " private_libraries)
configure_file(cpp/cmake/morisonkern.pc.in morisonkern.pc @ONLY)

install(TARGETS morisonkern morisonkern_static EXPORT morisonkernTargets)
install(EXPORT morisonkernTargets NAMESPACE morisonkern:: DESTINATION ${package_folder})
install(DIRECTORY cpp/include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${morisonkern_FORTRAN_SOURCE} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/morisonkern)
install(FILES ${PROJECT_BINARY_DIR}/morisonkernConfig.cmake
  ${PROJECT_BINARY_DIR}/morisonkernConfigVersion.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/morisonkern.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

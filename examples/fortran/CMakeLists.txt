cmake_minimum_required(VERSION 3.21)
project(example LANGUAGES Fortran)

find_package(morisonkern REQUIRED)
add_executable(example ${morisonkern_FORTRAN_SOURCE} example.f90)
target_link_libraries(example PRIVATE morisonkern::morisonkern)

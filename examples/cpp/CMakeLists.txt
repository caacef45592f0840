cmake_minimum_required(VERSION 3.21)
project(example LANGUAGES CXX)

find_package(morisonkern REQUIRED)
add_executable(example example.cpp)
target_link_libraries(example PRIVATE morisonkern::morisonkern)
target_compile_features(example PRIVATE cxx_std_17)

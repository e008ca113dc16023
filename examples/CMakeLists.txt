# A project of its own, built against an installed vartile:
#   cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build-examples
cmake_minimum_required(VERSION 3.20)
project(vartile_examples LANGUAGES CXX)

if(NOT TARGET vartile::vartile)
  find_package(vartile REQUIRED)
endif()

add_executable(restore restore.cpp)
target_link_libraries(restore PRIVATE vartile::vartile)

add_executable(in_memory in_memory.cpp)
target_link_libraries(in_memory PRIVATE vartile::vartile)

# vartile's package also finds the Kokkos that it was built with.
add_executable(distributed distributed.cpp)
target_link_libraries(distributed PRIVATE vartile::vartile Kokkos::kokkos)

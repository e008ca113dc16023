cmake_minimum_required(VERSION 3.20)
project(vartile VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Variational restoration and segmentation of large images")

option(VARTILE_NATIVE "Use every instruction of the building machine's CPU" ON)
option(VARTILE_WERROR "Treat compiler warnings as errors" OFF)
option(VARTILE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(VARTILE_BUILD_TESTS "Build the tests" ON)
option(VARTILE_BUILD_PYTHON "Build the Python package" OFF)
option(VARTILE_PORTABLE "For a wheel: without MPI, and with kernels for any CPU and for AVX2" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(CMAKE_CROSSCOMPILING)
  set(VARTILE_NATIVE OFF)
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/dependencies.cmake)
include(cmake/settings.cmake)

add_subdirectory(src)

if(VARTILE_BUILD_PYTHON)
  add_subdirectory(python)
endif()

if(VARTILE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(perf)
  add_subdirectory(tests)
endif()

if(NOT SKBUILD)
  include(cmake/install.cmake)
  include(cmake/debian-package.cmake)
endif()

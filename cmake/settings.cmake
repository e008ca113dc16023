# What every target of this project is compiled with.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
if(VARTILE_WERROR)
  add_compile_options(-Werror)
endif()
if(VARTILE_NATIVE AND NOT VARTILE_PORTABLE)
  add_compile_options(-march=native)
endif()
# hipcc would take this flag as a request for OpenMP's run-time library in device code.
if(NOT "HIP" IN_LIST Kokkos_DEVICES)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fopenmp-simd>)
endif()
if("CUDA" IN_LIST Kokkos_DEVICES)
  # Targets without Kokkos would get nvcc_wrapper's own architecture, which nvcc may have dropped.
  add_compile_options($<TARGET_PROPERTY:Kokkos::kokkos,INTERFACE_COMPILE_OPTIONS>)
  # nvcc only warns of a host function in a kernel, and drops the call.
  foreach(warning IN ITEMS 20011 20013 20014 20015)
    add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:SHELL:-Xcudafe --diag_error=${warning}>")
  endforeach()
endif()
if(VARTILE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()
# MPI's wrapper also names its C++ bindings, and each library loaded costs start-up time.
add_link_options(LINKER:--as-needed)
include_directories("${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}")

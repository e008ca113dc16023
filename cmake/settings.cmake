# What every target of this project is compiled with.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
if(VARTILE_WERROR)
  add_compile_options(-Werror)
endif()
if(VARTILE_NATIVE)
  add_compile_options(-march=native)
endif()
# hipcc would take this flag as a request for OpenMP's run-time library in device code.
if(NOT "HIP" IN_LIST Kokkos_DEVICES)
  add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fopenmp-simd>)
endif()
if(VARTILE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()
# MPI's wrapper also names its C++ bindings, and each library loaded costs start-up time.
add_link_options(LINKER:--as-needed)
include_directories("${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}")

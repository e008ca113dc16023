option(VARTILE_FFTW "Use FFTW for large dense PSFs, if found (the binaries are then GPL)" ON)

target_sources(vartile PRIVATE
    averaging.cpp backend.cpp blur_tiles.cpp device_array.cpp fft_blur.cpp find_range.cpp
    global_data_term.cpp global_fft.cpp local_solve.cpp lockstep.cpp measure.cpp refine.cpp
    transfer.cpp)
target_link_libraries(vartile PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)

function(vartile_compile_with sources)
  set_property(SOURCE ${sources} TARGET_DIRECTORY vartile APPEND PROPERTY COMPILE_OPTIONS ${ARGN})
endfunction()

set(sweeps local_solve.cpp lockstep.cpp)
vartile_compile_with("${sweeps};blur_tiles.cpp;find_range.cpp;global_data_term.cpp;measure.cpp;refine.cpp;transfer.cpp"
                     -fno-math-errno -fno-trapping-math -fno-signed-zeros)
# The sweeps never meet NaN, and gain from a reciprocal square root. Their order of operations
# stays as written, which keeps an unmoved pixel exact.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  vartile_compile_with("${sweeps}"
                       -ffinite-math-only -funsafe-math-optimizations -fno-associative-math)
endif()
# Where a copy lies in these loops depends on the ranks, so all positions must round alike.
vartile_compile_with(averaging.cpp -ffp-contract=off)

if(VARTILE_FFTW)
  find_path(FFTW_INCLUDE_DIR fftw3.h)
  find_library(FFTW_DOUBLE fftw3)
  find_library(FFTW_FLOAT fftw3f)
  if(FFTW_INCLUDE_DIR AND FFTW_DOUBLE AND FFTW_FLOAT)
    target_include_directories(vartile SYSTEM PRIVATE "${FFTW_INCLUDE_DIR}")
    target_link_libraries(vartile PRIVATE "${FFTW_DOUBLE}" "${FFTW_FLOAT}")
    vartile_compile_with("fft_blur.cpp;global_fft.cpp" -DVARTILE_FFTW)
  endif()
endif()

option(VARTILE_FFTW "Use FFTW for large dense PSFs, if found (the binaries are then GPL)" ON)

set(kernels
    averaging.cpp backend.cpp blur_tiles.cpp device_array.cpp fft_convolution.cpp find_range.cpp
    global_data_term.cpp local_solve.cpp lockstep.cpp measure.cpp prolongation.cpp transfer.cpp)
target_sources(vartile PRIVATE ${kernels} fft.cpp)
target_link_libraries(vartile PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)

function(vartile_compile_with sources)
  set_property(SOURCE ${sources} DIRECTORY . TARGET_DIRECTORY vartile
               APPEND PROPERTY COMPILE_OPTIONS ${ARGN})
endfunction()

# The loops that gain from AVX2, a second time.
if(VARTILE_PORTABLE AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set(rounding ../src/io/samples.cpp ../src/job/clamping.cpp)
  add_library(vartile_avx2 OBJECT ${kernels} ${rounding})
  set_source_files_properties(${rounding} PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
  target_compile_options(vartile_avx2 PRIVATE -mavx2 -mfma)
  target_include_directories(vartile_avx2 PRIVATE $<TARGET_PROPERTY:vartile,INCLUDE_DIRECTORIES>)
  target_link_libraries(vartile_avx2 PRIVATE Kokkos::kokkos Kokkos::kokkoskernels fmt::fmt)
endif()

set(sweeps local_solve.cpp lockstep.cpp)
set(loops ${sweeps} blur_tiles.cpp find_range.cpp global_data_term.cpp measure.cpp prolongation.cpp
    transfer.cpp)
vartile_compile_with("${loops}" -fno-math-errno -fno-trapping-math -fno-signed-zeros)
# Compilers leave half of an AVX-512 register unused unless they are told.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  vartile_compile_with("${loops}" -mprefer-vector-width=512)
endif()
# The sweeps never meet NaN, and gain from a reciprocal square root. Their order of operations
# stays as written, which keeps an unmoved pixel exact.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  vartile_compile_with("${sweeps}"
                       -ffinite-math-only -funsafe-math-optimizations -fno-associative-math)
endif()
# Where a copy lies in these loops depends on the ranks, so all positions must round alike.
vartile_compile_with(averaging.cpp -ffp-contract=off)

if("CUDA" IN_LIST Kokkos_DEVICES OR "HIP" IN_LIST Kokkos_DEVICES)
  if("CUDA" IN_LIST Kokkos_DEVICES)
    set(name cufft)
    set(header cufft.h)
  else()
    set(name hipfft)
    set(header hipfft/hipfft.h)
  endif()
  set(places ${CUDAToolkit_ROOT} $ENV{CUDA_ROOT} $ENV{ROCM_PATH} /usr/local/cuda /opt/rocm)
  find_path(GPU_FFT_INCLUDE_DIR ${header} HINTS ${places} PATH_SUFFIXES include)
  find_library(GPU_FFT_LIBRARY ${name} HINTS ${places} PATH_SUFFIXES lib64 lib)
  if(GPU_FFT_INCLUDE_DIR AND GPU_FFT_LIBRARY)
    string(TOUPPER ${name} macro)
    target_link_libraries(vartile PRIVATE "${GPU_FFT_LIBRARY}")
    vartile_compile_with(fft.cpp -DVARTILE_${macro} "-isystem${GPU_FFT_INCLUDE_DIR}")
  else()
    message(WARNING "Without ${name}, large dense PSFs are summed directly, which is very slow")
  endif()
elseif(VARTILE_FFTW)
  find_path(FFTW_INCLUDE_DIR fftw3.h)
  find_library(FFTW_DOUBLE fftw3)
  find_library(FFTW_FLOAT fftw3f)
  if(FFTW_INCLUDE_DIR AND FFTW_DOUBLE AND FFTW_FLOAT)
    target_include_directories(vartile SYSTEM PRIVATE "${FFTW_INCLUDE_DIR}")
    target_link_libraries(vartile PRIVATE "${FFTW_DOUBLE}" "${FFTW_FLOAT}")
    vartile_compile_with(fft.cpp -DVARTILE_FFTW)
  endif()
endif()

add_executable(vartile_baseline baselines/dct.cpp baselines/lnp.cpp baselines/main.cpp)
target_link_libraries(vartile_baseline PRIVATE vartile)

add_executable(vartile_messages messages.cpp)
target_link_libraries(vartile_messages PRIVATE vartile)

# It calls the sweeps from the host, and compiles them as the library does.
if(NOT "CUDA" IN_LIST Kokkos_DEVICES AND NOT "HIP" IN_LIST Kokkos_DEVICES)
  add_executable(vartile_sweeps sweeps/limits.cpp sweeps/main.cpp)
  target_link_libraries(vartile_sweeps PRIVATE vartile Kokkos::kokkos)
  get_source_file_property(flags ../kernels/local_solve.cpp TARGET_DIRECTORY vartile COMPILE_OPTIONS)
  target_compile_options(vartile_sweeps PRIVATE ${flags} -ffp-contract=fast)
endif()

add_executable(vartile_noise_statistics noise_statistics.cpp)
target_link_libraries(vartile_noise_statistics PRIVATE vartile)

add_executable(vartile_calibrated calibrated.cpp)
target_link_libraries(vartile_calibrated PRIVATE vartile_cli)

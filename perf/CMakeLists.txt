add_executable(vartile_baseline baselines/dct.cpp baselines/lnp.cpp baselines/main.cpp)
target_link_libraries(vartile_baseline PRIVATE vartile)

add_executable(vartile_messages messages.cpp)
target_link_libraries(vartile_messages PRIVATE vartile)

find_package(benchmark QUIET)
if(benchmark_FOUND)
  add_executable(vartile_benchmark benchmark/limits.cpp benchmark/main.cpp)
  target_link_libraries(vartile_benchmark PRIVATE vartile Kokkos::kokkos benchmark::benchmark)
  set_source_files_properties(benchmark/limits.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
endif()

add_executable(vartile_noise_statistics noise_statistics.cpp)
target_link_libraries(vartile_noise_statistics PRIVATE vartile)

add_executable(vartile_calibrated calibrated.cpp)
target_link_libraries(vartile_calibrated PRIVATE vartile_cli)

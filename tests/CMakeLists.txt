find_package(GTest REQUIRED)

add_library(vartile_test_main STATIC support/main.cpp)
target_include_directories(vartile_test_main PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(vartile_test_main PUBLIC vartile GTest::gtest GTest::gmock fmt::fmt)

set(VARTILE_SANITIZER_ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)  # Open MPI leaks by itself

# Tests start more ranks and threads than there may be cores, so nothing may spin or be bound.
# They need no network, of whose interfaces Open MPI 5 may complain.
set(VARTILE_TEST_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
    OMPI_MCA_mpi_yield_when_idle=1 OMP_WAIT_POLICY=passive OMP_PROC_BIND=false
    OMPI_MCA_btl=^tcp ${VARTILE_SANITIZER_ENVIRONMENT})

set(VARTILE_TEST_TIMEOUT 900)
if(CMAKE_CROSSCOMPILING_EMULATOR)
  set(VARTILE_TEST_TIMEOUT 9000)
endif()

# vartile_add_test(NAME SOURCES files... [RANKS counts...] [THREADS counts...] [LIBRARIES targets...]
#                  [LABELS labels...])
# One GoogleTest program, run under mpirun for each count of ranks and threads (default 1).
function(vartile_add_test name)
  cmake_parse_arguments(TEST "" "" "SOURCES;RANKS;THREADS;LIBRARIES;LABELS" ${ARGN})
  add_executable(${name} ${TEST_SOURCES})
  target_link_libraries(${name} PRIVATE vartile_test_main ${TEST_LIBRARIES})
  if(NOT TEST_RANKS)
    set(TEST_RANKS 1)
  endif()
  if(NOT TEST_THREADS)
    set(TEST_THREADS 1)
  endif()
  foreach(ranks IN LISTS TEST_RANKS)
    foreach(threads IN LISTS TEST_THREADS)
      set(run ${name}.${ranks}x${threads})
      add_test(NAME ${run} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                                   ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:${name}> --gtest_brief=1)
      set_tests_properties(${run} PROPERTIES LABELS "${TEST_LABELS}"
          ENVIRONMENT "${VARTILE_TEST_ENVIRONMENT};OMP_NUM_THREADS=${threads}"
          TIMEOUT ${VARTILE_TEST_TIMEOUT})
    endforeach()
  endforeach()
endfunction()

# A test of the solver. The target solver_tests builds them all, and the label solver runs them.
add_custom_target(solver_tests)
function(vartile_add_solver_test name)
  vartile_add_test(${name} ${ARGN} LIBRARIES vartile_test_support LABELS solver)
  add_dependencies(solver_tests ${name})
endfunction()

add_subdirectory(support)
add_subdirectory(parallel)
add_subdirectory(kernels)
add_subdirectory(decomposition)
add_subdirectory(model)
add_subdirectory(parameters)
add_subdirectory(solver)
add_subdirectory(io)
add_subdirectory(job)
add_subdirectory(api)
add_subdirectory(fuzz)
add_subdirectory(cli)
# AddressSanitizer cannot be loaded into a running Python.
if(VARTILE_BUILD_PYTHON AND NOT VARTILE_SANITIZE)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_subdirectory(python)
endif()
add_subdirectory(perf)
add_subdirectory(package)

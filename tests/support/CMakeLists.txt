add_library(vartile_test_support STATIC cases.cpp definitions.cpp sequential_solver.cpp
                                        sparse_matrix.cpp tile_probe.cpp)
target_include_directories(vartile_test_support PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(vartile_test_support PUBLIC vartile
                                           PRIVATE Kokkos::kokkos Kokkos::kokkoskernels)
# The tests spend their time in the library, so optimising them would only slow the build.
target_compile_options(vartile_test_support PUBLIC -O1)

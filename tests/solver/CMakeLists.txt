vartile_add_solver_test(solver_test SOURCES accuracy_test.cpp convergence_test.cpp
                        hard_inputs_test.cpp memory_test.cpp method_test.cpp packed_dual_test.cpp
                        paper_test.cpp references.cpp warm_start_test.cpp)
target_compile_definitions(solver_test PRIVATE VARTILE_CASES="${CMAKE_CURRENT_SOURCE_DIR}/cases")
vartile_add_solver_test(validation_test SOURCES validation_test.cpp RANKS 1 3)
vartile_add_solver_test(view_test SOURCES view_test.cpp RANKS 1 3)
target_link_libraries(view_test PRIVATE Kokkos::kokkos)

set(ranks 1 2 3 4 7)
vartile_add_solver_test(identity_test SOURCES identity_test.cpp RANKS ${ranks} THREADS 1 2)

# The run on one rank and one thread goes first, and records what all others must find.
set(digests "${CMAKE_CURRENT_BINARY_DIR}/digests")
file(MAKE_DIRECTORY "${digests}")
foreach(count IN LISTS ranks)
  list(APPEND comparing identity_test.${count}x1 identity_test.${count}x2)
endforeach()
list(POP_FRONT comparing recording)
set_property(TEST ${recording} PROPERTY FIXTURES_SETUP digests)
set_property(TEST ${recording} APPEND PROPERTY ENVIRONMENT "VARTILE_RECORD_DIGESTS=${digests}")
set_property(TEST ${comparing} PROPERTY FIXTURES_REQUIRED digests)
set_property(TEST ${comparing} APPEND PROPERTY ENVIRONMENT "VARTILE_RECORDED_DIGESTS=${digests}")

vartile_add_solver_test(parallel_test SOURCES communicator_test.cpp RANKS 1 3)

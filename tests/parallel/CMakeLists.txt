vartile_add_test(parallel_test SOURCES communicator_test.cpp RANKS 1 3)

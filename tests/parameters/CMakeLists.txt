vartile_add_solver_test(parameters_test SOURCES alpha_test.cpp noise_model_test.cpp noise_test.cpp padding_test.cpp regions_test.cpp
                                                scenes.cpp)
vartile_add_solver_test(parameters_invariance_test SOURCES invariance_test.cpp scenes.cpp RANKS 1 3)

vartile_add_test(job_test SOURCES memory_test.cpp)

target_sources(vartile PRIVATE communicator.cpp exact_sum.cpp redistribute.cpp work_queue.cpp)

target_sources(vartile PRIVATE communicator.cpp exact_sum.cpp node_memory.cpp
                               redistribute.cpp waiting.cpp work_queue.cpp)

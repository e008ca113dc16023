target_sources(vartile PRIVATE communicator.cpp redistribute.cpp)

target_sources(vartile PRIVATE parameters.cpp)

target_sources(vartile PRIVATE patches.cpp sample_range.cpp)

target_sources(vartile PRIVATE laws.cpp noise.cpp parameters.cpp patches.cpp regions.cpp risk.cpp
                               sample_range.cpp spectrum.cpp)

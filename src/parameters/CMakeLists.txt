target_sources(vartile PRIVATE noise.cpp parameters.cpp patches.cpp regions.cpp risk.cpp
                               spectrum.cpp)

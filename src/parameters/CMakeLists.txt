target_sources(vartile PRIVATE
    blocks.cpp impulses.cpp laws.cpp noise.cpp noise_levels.cpp noise_spectrum.cpp parameters.cpp
    regions.cpp risk.cpp survey.cpp trial.cpp variance_law.cpp wiener.cpp)

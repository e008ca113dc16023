target_sources(vartile PRIVATE
    block_statistics.cpp blocks.cpp classes.cpp hot_pixels.cpp illumination.cpp impulse_trial.cpp
    laws.cpp noise.cpp plateaus.cpp
    noise_levels.cpp noise_regression.cpp outliers.cpp padding.cpp parameters.cpp power_spectrum.cpp regions.cpp
    risk.cpp slice_distance.cpp survey.cpp trial.cpp variance_law.cpp wiener.cpp)

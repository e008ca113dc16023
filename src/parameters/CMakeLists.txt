target_sources(vartile PRIVATE
    blocks.cpp hot_pixels.cpp impulse_trial.cpp laws.cpp noise.cpp noise_levels.cpp
    noise_spectrum.cpp outliers.cpp padding.cpp parameters.cpp power_spectrum.cpp regions.cpp
    risk.cpp slice_distance.cpp survey.cpp trial.cpp variance_law.cpp wiener.cpp)
# Lets the compiler vectorise its selections.
set_source_files_properties(noise_spectrum.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS -fno-trapping-math)

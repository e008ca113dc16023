target_sources(vartile PRIVATE
    advice.cpp clamping.cpp deconvolution.cpp drift.cpp findings.cpp hot_pixels.cpp input.cpp
    job.cpp mask.cpp memory.cpp psf_file.cpp recipe.cpp reference.cpp report.cpp representative.cpp
    solve.cpp)
# Lets the compiler vectorise its rounding.
set_source_files_properties(clamping.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS -fno-trapping-math)

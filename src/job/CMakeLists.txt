target_sources(vartile PRIVATE
    advice.cpp drift.cpp findings.cpp hot_pixels.cpp input.cpp job.cpp mask.cpp memory.cpp
    psf_file.cpp recipe.cpp reference.cpp report.cpp representative.cpp solve.cpp)

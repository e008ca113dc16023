target_sources(vartile PRIVATE
    advice.cpp check.cpp clamping.cpp cleaning.cpp contact_sheet.cpp dealing.cpp deconvolution.cpp
    drift.cpp findings.cpp input.cpp job.cpp mask.cpp memory.cpp memory_plan.cpp preview.cpp
    psf_file.cpp recipe.cpp reference.cpp report.cpp representative.cpp solve.cpp treatment.cpp
    stream/block_grid.cpp stream/block_outcome.cpp stream/frontier.cpp stream/hole_finder.cpp
    stream/scan.cpp stream/state.cpp stream/stream.cpp)
# Lets the compiler vectorise its rounding.
set_source_files_properties(clamping.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS -fno-trapping-math)

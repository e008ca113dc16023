target_sources(vartile PRIVATE
    advice.cpp check.cpp clamping.cpp cleaning.cpp contact_sheet.cpp computed_psf.cpp deconvolution.cpp detailed_place.cpp drift.cpp
    findings.cpp input.cpp job.cpp mask.cpp memory.cpp memory_plan.cpp pipeline.cpp preview.cpp
    psf_file.cpp recipe.cpp reference.cpp report.cpp representative.cpp solve.cpp task_farm.cpp
    resume/checkpoints.cpp resume/finished_blocks.cpp resume/records.cpp resume/state.cpp
    resume/version_1.cpp
    stream/block_faces.cpp stream/block_grid.cpp stream/hole_finder.cpp stream/scan.cpp
    stream/stream.cpp)
# Lets the compiler vectorise its rounding.
set_source_files_properties(clamping.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS -fno-trapping-math)

target_sources(vartile PRIVATE
    advice.cpp check.cpp clamping.cpp cleaning.cpp contact_sheet.cpp computed_psf.cpp deconvolution.cpp detailed_place.cpp drift.cpp
    findings.cpp input.cpp job.cpp mask.cpp memory.cpp memory_plan.cpp pipeline.cpp preview.cpp
    psf_file.cpp recipe.cpp reference.cpp report.cpp representative.cpp segmentation.cpp solve.cpp task_farm.cpp
    joint/components.cpp joint/channel_noise.cpp joint/haar.cpp
    joint/mixing.cpp joint/mixing_risk.cpp joint/plan.cpp joint/remainder.cpp joint/solve.cpp
    joint/stabilizer.cpp joint/wiener_stage.cpp
    resume/checkpoints.cpp resume/finished_blocks.cpp resume/records.cpp resume/state.cpp
    resume/version_1.cpp
    stream/block_faces.cpp stream/block_grid.cpp stream/hole_finder.cpp stream/scan.cpp
    stream/stream.cpp
    stripes/detection.cpp stripes/grid.cpp stripes/pattern.cpp stripes/remover.cpp)
# Lets the compiler vectorise their rounding and roots.
set_source_files_properties(clamping.cpp joint/remainder.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS "-fno-trapping-math;-fno-math-errno")

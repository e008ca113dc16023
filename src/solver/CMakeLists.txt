target_sources(vartile PRIVATE
    auto_method.cpp auto_run.cpp blur_image.cpp certificate.cpp coarse_start.cpp domain.cpp
    global_blur.cpp intensities.cpp lockstep_problem.cpp memory_estimate.cpp minimize.cpp
    paper_method.cpp runtime.cpp smoothing.cpp step_condition.cpp storage_plan.cpp
    tiled_problem.cpp validation.cpp)

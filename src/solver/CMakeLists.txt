target_sources(vartile PRIVATE
    blur_image.cpp certificate.cpp coarse_start.cpp core.cpp domain.cpp intensities.cpp
    memory_estimate.cpp minimize.cpp runtime.cpp validation.cpp
    algorithms/consensus.cpp algorithms/lockstep.cpp algorithms/paper.cpp
    algorithms/smoothing.cpp algorithms/step_condition.cpp algorithms/step_controller.cpp
    operators/energy.cpp operators/global_blur.cpp storage/storage_plan.cpp storage/tile_store.cpp)

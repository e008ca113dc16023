target_sources(vartile PRIVATE auto_method.cpp blur_image.cpp certificate.cpp coarse_start.cpp
                               intensities.cpp paper_method.cpp resources.cpp solve.cpp
                               storage_plan.cpp tiled_problem.cpp validation.cpp)

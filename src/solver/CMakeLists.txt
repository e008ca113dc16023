target_sources(vartile PRIVATE auto_method.cpp blur_image.cpp certificate.cpp coarse_start.cpp
                               intensities.cpp minimize.cpp paper_method.cpp resources.cpp
                               storage_plan.cpp tiled_problem.cpp validation.cpp)

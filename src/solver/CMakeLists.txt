target_sources(vartile PRIVATE auto_method.cpp certificate.cpp blur_image.cpp intensities.cpp paper_method.cpp
                               resources.cpp solve.cpp storage_plan.cpp tiled_problem.cpp
                               validation.cpp)

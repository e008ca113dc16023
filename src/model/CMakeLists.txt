target_sources(vartile PRIVATE blur_kernel.cpp blur_program.cpp model.cpp psf.cpp terms.cpp)

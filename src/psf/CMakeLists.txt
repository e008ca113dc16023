target_sources(vartile PRIVATE
    aberration.cpp beads.cpp diffraction.cpp measured_psf.cpp mending.cpp microscope.cpp)

# "cpack" in the build folder makes a .deb. Configure with VARTILE_NATIVE=OFF for other machines.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The vartile contributors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${PROJECT_DESCRIPTION}")
set(CPACK_PACKAGE_DESCRIPTION
    "Denoises, deblurs, inpaints and segments by overlapping domain decomposition,
on threads and MPI ranks. Holds the program, the C++ library and its headers.")
set(CPACK_RESOURCE_FILE_LICENSE "${PROJECT_SOURCE_DIR}/LICENSE")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
# What it takes to build against the library.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "cmake, g++, libopenmpi-dev, libfmt-dev, libfftw3-dev, libtiff-dev, libpng-dev, libpugixml-dev")
include(CPack)

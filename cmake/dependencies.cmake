# A Kokkos named by the user comes first; scripts/build-kokkos.sh provides the fallback.
list(APPEND CMAKE_PREFIX_PATH "${PROJECT_SOURCE_DIR}/.deps/openmp")
find_package(Kokkos REQUIRED)
find_package(KokkosKernels REQUIRED)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)

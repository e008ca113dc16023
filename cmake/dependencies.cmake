# A Kokkos named by the user comes first; scripts/build-kokkos.sh provides the fallback.
set(VARTILE_PRIVATE_KOKKOS "${PROJECT_SOURCE_DIR}/.deps/openmp")
find_package(Kokkos REQUIRED HINTS "${VARTILE_PRIVATE_KOKKOS}")
find_package(KokkosKernels REQUIRED HINTS "${Kokkos_DIR}/../../..")

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(PNG REQUIRED)
find_package(JPEG REQUIRED)
find_package(pugixml REQUIRED)
find_package(nlohmann_json REQUIRED)

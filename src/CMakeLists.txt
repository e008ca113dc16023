# Each folder adds its own sources and dependencies to the library.
add_library(vartile STATIC)
add_library(vartile::vartile ALIAS vartile)
target_include_directories(vartile PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_compile_features(vartile PUBLIC cxx_std_17)
target_link_libraries(vartile PUBLIC MPI::MPI_CXX PRIVATE fmt::fmt)
target_link_libraries(vartile PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
# Eigen's threads and vectors would make its sums depend on their count and on addresses.
target_compile_definitions(vartile PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_DONT_VECTORIZE)

add_subdirectory(parallel)
add_subdirectory(io)

add_subdirectory("${PROJECT_SOURCE_DIR}/kernels" "${PROJECT_BINARY_DIR}/kernels")
add_subdirectory(decomposition)
add_subdirectory(model)
add_subdirectory(sampling)
add_subdirectory(solver)
add_subdirectory(parameters)
add_subdirectory(psf)
add_subdirectory(job)
add_subdirectory(api)

add_subdirectory(cli)

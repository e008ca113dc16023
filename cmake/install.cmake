# A relocatable prefix: the program, the library, its headers and find_package(vartile).
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/vartile")

# On a cluster, MPI and the image libraries often lie outside the loader's path.
set_target_properties(vartile_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS vartile_program)
install(TARGETS vartile EXPORT vartile_targets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY include/vartile TYPE INCLUDE)
install(EXPORT vartile_targets FILE vartileTargets.cmake NAMESPACE vartile::
        DESTINATION "${package_dir}")
install(FILES LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)

# The library links only against the very Kokkos that it was compiled with. One that the user
# brought stays where it is; one from scripts/build-kokkos.sh goes with the checkout, so it is
# installed too, out of the way of any other Kokkos.
get_filename_component(kokkos_prefix "${Kokkos_DIR}/../../.." ABSOLUTE)
set(private_dependencies "${PROJECT_SOURCE_DIR}/.deps")
cmake_path(IS_PREFIX private_dependencies "${kokkos_prefix}" kokkos_is_private)
if(kokkos_is_private)
  set(bundle "${CMAKE_INSTALL_LIBDIR}/vartile/kokkos")
  set(kokkos_config_dir "${bundle}/lib/cmake/Kokkos")
  set(kernels_config_dir "${bundle}/lib/cmake/KokkosKernels")
  install(DIRECTORY "${kokkos_prefix}/include" "${kokkos_prefix}/lib" DESTINATION "${bundle}"
          REGEX "/(KokkosConfigCommon|KokkosKernelsConfig)\\.cmake$" EXCLUDE)

  # These two files name the place where they were built, as a search hint.
  function(install_without pattern name)
    file(READ "${kokkos_prefix}/lib/cmake/${name}" text)
    string(REGEX REPLACE "${pattern}" "" text "${text}")
    file(WRITE "${PROJECT_BINARY_DIR}/package/${name}" "${text}")
    get_filename_component(folder "${bundle}/lib/cmake/${name}" DIRECTORY)
    install(FILES "${PROJECT_BINARY_DIR}/package/${name}" DESTINATION "${folder}")
  endfunction()
  install_without(" \"/[^\"\n]*/\\.deps/[^\"\n]*\"" Kokkos/KokkosConfigCommon.cmake)
  install_without(" HINTS /[^\n]*/cmake/Kokkos" KokkosKernels/KokkosKernelsConfig.cmake)

  install(DIRECTORY "${kokkos_prefix}/licenses/" TYPE DOC OPTIONAL)
else()
  set(kokkos_config_dir "${Kokkos_DIR}")
  set(kernels_config_dir "${KokkosKernels_DIR}")
endif()

configure_package_config_file(cmake/vartileConfig.cmake.in package/vartileConfig.cmake
    INSTALL_DESTINATION "${package_dir}" PATH_VARS kokkos_config_dir kernels_config_dir
    NO_SET_AND_CHECK_MACRO NO_CHECK_REQUIRED_COMPONENTS_MACRO)
write_basic_package_version_file(package/vartileConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES "${PROJECT_BINARY_DIR}/package/vartileConfig.cmake"
              "${PROJECT_BINARY_DIR}/package/vartileConfigVersion.cmake"
        DESTINATION "${package_dir}")

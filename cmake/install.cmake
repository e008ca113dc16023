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
  install(DIRECTORY "${kokkos_prefix}/include" "${kokkos_prefix}/lib" DESTINATION "${bundle}"
          PATTERN KokkosKernelsConfig.cmake EXCLUDE)
  set(kokkos_config_dir "${bundle}/lib/cmake/Kokkos")
  set(kernels_config_dir "${bundle}/lib/cmake/KokkosKernels")

  # This is the one file of theirs that names the place where they were built.
  file(READ "${KokkosKernels_DIR}/KokkosKernelsConfig.cmake" text)
  string(REGEX REPLACE "(find_dependency\\(Kokkos) HINTS [^\n]*" "\\1)" text "${text}")
  file(WRITE "${PROJECT_BINARY_DIR}/package/KokkosKernelsConfig.cmake" "${text}")
  install(FILES "${PROJECT_BINARY_DIR}/package/KokkosKernelsConfig.cmake"
          DESTINATION "${kernels_config_dir}")
  foreach(name kokkos kokkos-kernels)
    install(FILES "${private_dependencies}/source/${name}/LICENSE" TYPE DOC
            RENAME "LICENSE.${name}" OPTIONAL)
  endforeach()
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

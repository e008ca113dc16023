# The package: vartile/ and, from native/, its compiled module. A plain build assembles it in this
# folder of the build, for PYTHONPATH.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind 2.5 CONFIG REQUIRED
             HINTS "${PROJECT_SOURCE_DIR}/.deps/nanobind/nanobind/cmake")

set(package "${CMAKE_CURRENT_BINARY_DIR}/vartile")
file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/vartile"
     vartile/*.py vartile/*.pyi vartile/*.yaml vartile/py.typed)
foreach(script IN LISTS scripts)
  get_filename_component(folder "${package}/${script}" DIRECTORY)
  file(MAKE_DIRECTORY "${folder}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/vartile/${script}" "${package}/${script}" SYMBOLIC)
endforeach()

add_library(vartile_for_python STATIC native/worker.cpp)
target_link_libraries(vartile_for_python PUBLIC vartile_cli nlohmann_json::nlohmann_json)

add_custom_target(vartile_python)
function(vartile_add_module name)
  nanobind_add_module(${name} NB_SUPPRESS_WARNINGS native/command.cpp native/conversions.cpp
                      native/module.cpp native/prox.cpp native/session.cpp ${ARGN})
  target_link_libraries(${name} PRIVATE vartile_for_python)
  target_compile_definitions(${name} PRIVATE VARTILE_MODULE=${name}
                             VARTILE_VERSION="${PROJECT_VERSION}")
  # Another package may bring a Kokkos of its own.
  target_link_options(${name} PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}"
                        INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${name} LIBRARY DESTINATION vartile COMPONENT python EXCLUDE_FROM_ALL)
  add_dependencies(vartile_python ${name})
endfunction()

vartile_add_module(_core)
target_compile_options(nanobind-static PRIVATE -w)
# The linker takes these objects in place of the library's own.
if(TARGET vartile_avx2)
  vartile_add_module(_core_avx2 $<TARGET_OBJECTS:vartile_avx2>)
endif()

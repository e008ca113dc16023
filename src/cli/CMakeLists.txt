find_package(CLI11 REQUIRED)

# Everything but main, so that tests can link it.
add_library(vartile_cli STATIC
    command_line.cpp console.cpp degrade.cpp help.cpp info.cpp landscape.cpp launch.cpp phantom.cpp
    program.cpp psf.cpp solver_job.cpp)
target_link_libraries(vartile_cli PUBLIC vartile
                      PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt)
set_source_files_properties(help.cpp PROPERTIES
    COMPILE_DEFINITIONS VARTILE_VERSION="${PROJECT_VERSION}")
# It runs once and includes large headers; optimising it would only slow the build.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(vartile_program main.cpp thread_waiting.cpp)
target_link_libraries(vartile_program PRIVATE vartile_cli)
set_target_properties(vartile_program PROPERTIES
    OUTPUT_NAME vartile RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# See thread_waiting.cpp.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND "OPENMP" IN_LIST Kokkos_DEVICES)
  execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libgomp.a
                  OUTPUT_VARIABLE static_openmp OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(IS_ABSOLUTE "${static_openmp}")
    target_link_options(vartile_program PRIVATE
                        "LINKER:--whole-archive,${static_openmp},--no-whole-archive")
    target_link_libraries(vartile_program PRIVATE ${CMAKE_DL_LIBS})
  endif()
endif()

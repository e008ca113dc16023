find_package(CLI11 REQUIRED)

# Everything but main, so that tests can link it.
add_library(vartile_cli STATIC
    arguments.cpp command_line.cpp console.cpp degrade.cpp explicit_command.cpp flags.cpp help.cpp
    info.cpp job_files.cpp landscape.cpp launch.cpp phantom.cpp psf.cpp report_json.cpp
    solver_job.cpp text_file.cpp)
target_link_libraries(vartile_cli PUBLIC vartile
                      PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt)
set_source_files_properties(help.cpp PROPERTIES
    COMPILE_DEFINITIONS VARTILE_VERSION="${PROJECT_VERSION}")
# These run once and include large headers; optimising them would only slow the build.
set_source_files_properties(command_line.cpp flags.cpp report_json.cpp PROPERTIES
    COMPILE_OPTIONS -O0)

add_executable(vartile_program main.cpp)
target_link_libraries(vartile_program PRIVATE vartile_cli)
set_target_properties(vartile_program PROPERTIES
    OUTPUT_NAME vartile RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

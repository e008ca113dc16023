target_sources(vartile PRIVATE
    arguments.cpp array_sink.cpp explicit_job.cpp job_files.cpp report.cpp run.cpp
    setting_table.cpp spelling.cpp text_file.cpp values.cpp)
# These do little and include large headers; optimising them would only slow the build.
set_source_files_properties(arguments.cpp report.cpp setting_table.cpp spelling.cpp values.cpp
    TARGET_DIRECTORY vartile PROPERTIES COMPILE_OPTIONS -O0)

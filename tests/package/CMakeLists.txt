# Each public header must compile alone, with nothing but the public include path.
file(GLOB public_headers CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}/include"
     "${PROJECT_SOURCE_DIR}/include/vartile/*.hpp")
add_library(vartile_public_headers OBJECT)
foreach(header IN LISTS public_headers)
  file(CONFIGURE OUTPUT "${header}.cpp" CONTENT "#include <${header}>\n")
  target_sources(vartile_public_headers PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/${header}.cpp")
endforeach()
set_target_properties(vartile_public_headers PROPERTIES INCLUDE_DIRECTORIES "")
target_link_libraries(vartile_public_headers PRIVATE vartile)

# The examples check their own results. scripts/check-package.sh builds them against an install.
add_subdirectory("${PROJECT_SOURCE_DIR}/examples" examples)
add_test(NAME example.restore COMMAND restore)
add_test(NAME example.in_memory COMMAND in_memory)
add_test(NAME example.distributed
         COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:distributed>)
set_tests_properties(example.restore example.in_memory example.distributed PROPERTIES
    ENVIRONMENT "${VARTILE_TEST_ENVIRONMENT};OMP_NUM_THREADS=1" TIMEOUT 900)

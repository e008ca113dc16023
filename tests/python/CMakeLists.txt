file(GLOB scripts CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/test_*.py")
foreach(script IN LISTS scripts)
  get_filename_component(name "${script}" NAME_WE)
  string(REGEX REPLACE "^test_" "python." name "${name}")
  add_test(NAME ${name}
           COMMAND "${Python_EXECUTABLE}" -B -m pytest -q -p no:cacheprovider "${script}")
  set(environment ${VARTILE_TEST_ENVIRONMENT} OMP_NUM_THREADS=2
      "PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/cli"
      "VARTILE=$<TARGET_FILE:vartile_program>" "VARTILE_MPIEXEC=${MPIEXEC_EXECUTABLE}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()

# The built program, run as users run it and judged by NumPy, SciPy and tifffile.
find_program(VARTILE_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/test_*.py")
foreach(script IN LISTS scripts)
  get_filename_component(name "${script}" NAME_WE)
  string(REGEX REPLACE "^test_" "program." name "${name}")
  add_test(NAME ${name} COMMAND "${VARTILE_PYTHON}" -B -m pytest -q -p no:cacheprovider "${script}")
  set(environment ${VARTILE_TEST_ENVIRONMENT} OMP_NUM_THREADS=1
      "VARTILE=$<TARGET_FILE:vartile_program>" "VARTILE_MPIEXEC=${MPIEXEC_EXECUTABLE}"
      "VARTILE_SANITIZE=$<BOOL:${VARTILE_SANITIZE}>")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()

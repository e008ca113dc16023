foreach(name baselines noise_fit recordings scripts)
  add_test(NAME perf.${name} COMMAND "${VARTILE_PYTHON}" -B -m pytest -q -p no:cacheprovider
                                     "${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py")
  set(environment OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive "VARTILE_BUILD=${PROJECT_BINARY_DIR}"
      "PYTHONPATH=${PROJECT_SOURCE_DIR}/perf:${PROJECT_SOURCE_DIR}/.deps/pypi"
      ${VARTILE_SANITIZER_ENVIRONMENT})
  set_tests_properties(perf.${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()

# What every target of this project is compiled with.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)
if(VARTILE_WERROR)
  add_compile_options(-Werror)
endif()
if(VARTILE_NATIVE)
  add_compile_options(-march=native)
endif()
include_directories("${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}")

# As part of the project, this folder only keeps the fuzz targets compiling. scripts/fuzz.sh builds
# it as a project of its own, with Clang and libFuzzer, and without Kokkos.
cmake_minimum_required(VERSION 3.20)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  project(vartile_fuzz LANGUAGES C CXX)
  set(root "${CMAKE_CURRENT_SOURCE_DIR}/../..")
  set(CMAKE_CXX_STANDARD 17)
  set(MPI_CXX_SKIP_MPICXX ON)
  foreach(package IN ITEMS MPI fmt TIFF PNG JPEG pugixml nlohmann_json)
    find_package(${package} REQUIRED)
  endforeach()
  add_compile_options(-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined
                      -fno-sanitize-recover=all)
  add_link_options(-fsanitize=fuzzer,address,undefined)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${root}/src/io/*.cpp")
  # It only writes, and needs Kokkos' threads.
  list(REMOVE_ITEM sources "${root}/src/io/tiff/strips.cpp")
  add_library(fuzzed_io STATIC ${sources} "${root}/src/parallel/communicator.cpp")
  target_compile_definitions(fuzzed_io PRIVATE VARTILE_VERSION="0")
  target_include_directories(fuzzed_io PUBLIC "${root}/include" "${root}/src")
  target_link_libraries(fuzzed_io PUBLIC MPI::MPI_CXX fmt::fmt TIFF::TIFF PNG::PNG JPEG::JPEG
                                         pugixml::pugixml nlohmann_json::nlohmann_json)
endif()

# vartile_add_fuzzer(NAME [sources under src/, other than those of src/io...])
# The target is NAME_fuzzer.cpp; files in seeds/NAME start it off.
function(vartile_add_fuzzer name)
  if(TARGET fuzzed_io)
    list(TRANSFORM ARGN PREPEND "${root}/src/")
    add_executable(${name}_fuzzer ${name}_fuzzer.cpp ${ARGN})
    target_link_libraries(${name}_fuzzer PRIVATE fuzzed_io)
  else()
    add_library(${name}_fuzzer OBJECT ${name}_fuzzer.cpp)
    target_link_libraries(${name}_fuzzer PRIVATE vartile fmt::fmt TIFF::TIFF
                                                 nlohmann_json::nlohmann_json)
  endif()
endfunction()

vartile_add_fuzzer(exif)
vartile_add_fuzzer(gdal)
vartile_add_fuzzer(image_file)
vartile_add_fuzzer(imagej)
vartile_add_fuzzer(ome)
vartile_add_fuzzer(samples)
vartile_add_fuzzer(tifffile)
vartile_add_fuzzer(arguments api/values.cpp model/psf.cpp)

target_sources(vartile PRIVATE
    array_source.cpp bits.cpp channel_cache.cpp file.cpp folder_source.cpp image_file.cpp
    jpeg_source.cpp page.cpp python_formats.cpp reader.cpp sample_type.cpp samples.cpp sentinel.cpp
    source.cpp writer.cpp
    metadata/exif.cpp metadata/gdal.cpp metadata/imagej.cpp metadata/ome.cpp metadata/text.cpp
    metadata/tifffile.cpp
    output/destination.cpp output/draft.cpp output/inherit.cpp output/output.cpp
    output/output_page.cpp output/sidecars.cpp
    png/encode.cpp png/png_source.cpp
    tiff/decode.cpp tiff/directory.cpp tiff/encode.cpp tiff/handle.cpp tiff/palette.cpp
    tiff/strips.cpp tiff/tags.cpp tiff/tiff_source.cpp)
target_link_libraries(vartile PRIVATE TIFF::TIFF PNG::PNG JPEG::JPEG pugixml::pugixml
                                      $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

set_source_files_properties(output/output.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_DEFINITIONS VARTILE_VERSION="${PROJECT_VERSION}")
# Lets rounding and clamping be vectorised; NaN keeps its meaning.
set_source_files_properties(samples.cpp TARGET_DIRECTORY vartile PROPERTIES
    COMPILE_OPTIONS -fno-trapping-math)

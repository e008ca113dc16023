vartile_add_test(io_test RANKS 1 3 LIBRARIES TIFF::TIFF PNG::PNG JPEG::JPEG
    SOURCES support.cpp tiff_files.cpp samples_test.cpp stacks_test.cpp tiff_test.cpp
            metadata_test.cpp png_jpeg_test.cpp safety_test.cpp large_test.cpp)

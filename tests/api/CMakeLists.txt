vartile_add_test(api_test SOURCES job_test.cpp settings_test.cpp values_test.cpp RANKS 1 3
                 LIBRARIES nlohmann_json::nlohmann_json)

target_sources(vartile PRIVATE born_wolf.cpp mending.cpp)

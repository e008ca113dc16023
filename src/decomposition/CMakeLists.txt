target_sources(vartile PRIVATE exchange.cpp overlap.cpp stencil.cpp tile_grid.cpp)

#pragma once

#include <string>

#include "io/output/destination.hpp"
#include "io/output/output_page.hpp"

/// The files beside an image in which GDAL and GIS programs keep its place, metadata and mask.
namespace vartile::io {

/// Adds the sidecars of the file `from` for the file `to`, whose first page is `output`.
void inherit_sidecars(const std::string& from, const std::string& to, const WriteOptions& options,
                      OutputPage& output, Sidecars& sidecars);

/// `destination` with `sidecars` after its names, and with those that must go.
Destination with_sidecars(Destination destination, const Sidecars& sidecars, const Source* input);

}  // namespace vartile::io

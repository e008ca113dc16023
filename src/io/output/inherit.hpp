#pragma once

#include "io/output/destination.hpp"
#include "io/output/output_page.hpp"
#include "io/source.hpp"

namespace vartile::io {

/// The metadata of an input page, changed so that it is true of `output`, the page it becomes.
/// `first` is the first page of the same output file; null if that is `output`.
Metadata inherit_metadata(const Source& input, int page, const Page& output,
                          const OutputPage* first, const WriteOptions& options,
                          const Destination& destination);

/// Adds the companion file of an OME set that goes from one folder to another.
void inherit_companion(const Source& input, const WriteOptions& options, Sidecars& sidecars);

}  // namespace vartile::io

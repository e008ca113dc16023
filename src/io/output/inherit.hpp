#pragma once

#include "io/output/destination.hpp"
#include "io/output/output_page.hpp"
#include "io/source.hpp"

namespace vartile::io {

/// The metadata of an input page, changed so that it is true of `output`, the page it becomes.
Metadata inherit_metadata(const Source& input, int page, const Page& output, Content content,
                          const Destination& destination);

}  // namespace vartile::io

#pragma once

#include <functional>
#include <vector>

#include "io/page.hpp"
#include "parallel/communicator.hpp"
#include "vartile/image.hpp"

namespace vartile::job {

/// The group from which to choose the parameters of all `groups`: the one with the most contrast
/// among a few that are spread over the stack, and never a blank one while there is another.
/// Collective; the same for any count of ranks.
const io::Group& representative(const Communicator& ranks,
                                const std::vector<const io::Group*>& groups,
                                const std::function<Image<float>(const io::Group&)>& read);

}  // namespace vartile::job

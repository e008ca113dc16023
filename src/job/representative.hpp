#pragma once

#include <functional>
#include <vector>

#include "job/input.hpp"

namespace vartile::job {

/// The masked pixels of `group`, or the `most_values` in its middle as an image of their own.
/// Collective.
Image<float> read_middle(const Communicator& ranks, const Input& input, const io::Group& group,
                         double most_values);

/// The group from which to choose the parameters of all `groups`: the one with the most contrast
/// among a few that are spread over the stack, and never a blank one while there is another.
/// Collective; the same for any count of ranks.
const io::Group* representative(const Communicator& ranks,
                                const std::vector<const io::Group*>& groups,
                                const std::function<Image<float>(const io::Group&)>& read);

}  // namespace vartile::job

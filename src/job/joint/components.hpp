#pragma once

#include "job/recipe.hpp"

namespace vartile::job {

/// A look at each channel that is cheap enough for hundreds.
struct ChannelSurvey {
  Patches patches;  ///< without hot pixels, and stabilised
  std::vector<Stabilizer> noise;
  std::vector<double> hot_pixels;  ///< the threshold of each channel
  bool has_impulses = false;
};

/// Takes noise of deviation `sigma` for granted, if that is given.
ChannelSurvey survey_channels(Patches patches, std::optional<double> sigma);

/// Completes the recipe of a group whose channels are mixed or weighed. Collective.
void choose_components(const Communicator& ranks, const Settings& settings, const io::Group& group,
                       Patches patches, Recipe& recipe);

}  // namespace vartile::job

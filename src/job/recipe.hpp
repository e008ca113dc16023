#pragma once

#include <optional>
#include <string>
#include <vector>

#include "job/input.hpp"
#include "job/joint/mixing.hpp"
#include "job/overview.hpp"
#include "parameters/regions.hpp"

namespace vartile::job {

/// What a look at the pixels showed.
struct Findings {
  NoiseModel noise;
  Outliers outliers;
  double dark = 0;                         ///< see dark_level
  double least_noise = 0;                  ///< see least_noise
  std::optional<double> padding;           ///< in the samples' units
  double slice_distance = 1;               ///< where nothing states the spacing
  std::optional<Regions> regions{};        ///< unless they were given
  std::optional<Stripes::Kind> stripes{};  ///< that `restore` was not asked to remove
};

/// How the planes of one channel are treated. Nothing in it is left open.
struct Recipe {
  Problem problem;
  double hot_pixels = 0;  ///< as in Settings
  std::optional<Findings> findings;
  std::optional<double> saturation{};
  std::optional<double> padding{};
  std::optional<double> tolerance{};  ///< in place of the default

  /// Of channels that are mixed or weighed. `problem` then only sums up the `components`, of which
  /// there is one for each solve, and `hot_pixels` is the greatest of the channels'.
  std::optional<Mixing> mixing{};
  std::vector<Recipe> components{};
  std::vector<double> hot_pixels_of_channels{};

  std::vector<double> levels{};  ///< of more than two regions; c2 and c1 are the outer ones
  std::optional<Illumination> illumination{};
};

/// Whether the recipe for `group` depends on its pixels.
bool needs_pixels(const Settings& settings, const Input& input, const io::Group& group);

/// Completes what the user has stated for `group`, with a `look` at its pixels if that is needed.
/// It takes from the recipe of another channel, the `sibling` if that is not null, what all
/// channels share. Collective.
template <class Sample>
Recipe choose_recipe(const Communicator& ranks, const Settings& settings, const Input& input,
                     const io::Group& group, const std::function<Overview<Sample>()>& look,
                     const Recipe* sibling);

}  // namespace vartile::job

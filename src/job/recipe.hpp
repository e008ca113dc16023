#pragma once

#include <optional>
#include <string>
#include <vector>

#include "job/input.hpp"
#include "job/overview.hpp"
#include "parameters/noise.hpp"

namespace vartile::job {

/// What a look at the pixels showed.
struct Findings {
  NoiseModel noise;
  double impulse_share = 0;
  bool has_impulses = false;        ///< too many to replace one by one
  bool has_regions = true;          ///< for a segmentation
  bool has_glaring_pixels = false;  ///< hot ones that no picture could explain
};

/// How the planes of one channel are treated. Nothing in it is left open.
struct Recipe {
  Problem problem;
  double hot_pixels = 0;  ///< as in Settings
  std::optional<Findings> findings;
  std::optional<double> saturation{};
  std::optional<double> tolerance{};  ///< in place of the default
};

/// To three digits, so that the explicit command is easy to read and to type.
double rounded(double value);

/// Whether the recipe for `group` depends on its pixels.
bool needs_pixels(const Settings& settings, const Input& input, const io::Group& group);

/// Completes what the user has stated for `group`, with a `look` at its pixels if that is needed.
/// Collective.
template <class Sample>
Recipe choose_recipe(const Communicator& ranks, const Settings& settings, const Input& input,
                     const io::Group& group, const std::function<Overview<Sample>()>& look);

}  // namespace vartile::job

#include "job/drift.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "parameters/noise.hpp"

namespace vartile::job {
namespace {

/// Alpha then is as far from the best one as costs a few tenths of a decibel.
constexpr double most_change = 1.5;
constexpr std::size_t fewest_planes_for_a_trend = 3;

}  // namespace

void Drift::add(const Communicator& ranks, const Image<float>& plane) {
  constexpr std::int64_t sampled_values = std::int64_t{1} << 15;
  const Patches patches = sample_patches(ranks, plane, {}, sampled_values);
  const NoiseModel noise =
      estimate_noise(patches, blocks_of(patches, block_shape(patches.shape, pixels_in_a_block)));
  if (noise.variance.levels.empty()) return;
  sigmas_.push_back(sigma_of(noise));
  means_.push_back(
      moments_of(patches.values.data(), static_cast<std::int64_t>(patches.values.size())).mean);
  darkest_.push_back(bulk_of(patches).low);
}

std::optional<std::string> Drift::warning() const {
  if (sigmas_.empty()) return {};
  const auto says = [](const char* what, double low, double high) {
    return fmt::format(
        "the {} changes from {:.3g} to {:.3g} through the stack, but one choice is made for all "
        "planes; --per-plane chooses for each",
        what, low, high);
  };
  const auto [quietest, loudest] = std::minmax_element(sigmas_.begin(), sigmas_.end());
  if (*loudest > most_change * *quietest) return says("noise", *quietest, *loudest);

  // Slices through an object differ too, but bleaching goes one way.
  const bool steady = std::is_sorted(means_.begin(), means_.end()) ||
                      std::is_sorted(means_.rbegin(), means_.rend());
  const double dark = *std::min_element(darkest_.begin(), darkest_.end());
  const auto [dim, bright] = std::minmax(means_.front(), means_.back());
  if (steady && means_.size() >= fewest_planes_for_a_trend &&
      bright - dark > most_change * (dim - dark)) {
    return says("mean brightness", means_.front(), means_.back());
  }
  return {};
}

}  // namespace vartile::job

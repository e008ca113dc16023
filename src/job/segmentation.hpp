#pragma once

// What a segmentation does to the pixels before and after its solve.

#include <array>

#include "job/recipe.hpp"

namespace vartile::job {

inline constexpr int most_regions = 16;

/// Throws InputError if the settings of a segmentation do not go together.
void check_regions(const Settings& settings);

/// The pixels of a result. Region 0 has those that are left.
struct RegionCounts {
  std::array<std::int64_t, most_regions> inside{};  ///< from region 1 on
  std::int64_t outside = 0;                         ///< padding, and skipped no-data

  void add(const RegionCounts& more);
};

/// `image` begins at `origin` in the whole.
template <class Sample>
void even_out(const Illumination& illumination, const Range& range, const Index3& origin,
              Image<Sample>& image);

/// For each of the recipe's levels a channel: what a pixel costs more in that region than in the
/// best. Collective.
template <class Sample>
Image<Sample> region_costs(const Communicator& ranks, const Recipe& recipe,
                           const Image<Sample>& image);

/// Turns u into the mask or the labels that `settings` ask for. Collective.
template <class Sample>
RegionCounts label_regions(const Communicator& ranks, const Settings& settings, Image<Sample>& u);

/// The regions of some results, whose pixels number `pixels`, each of that `volume` if it is known.
std::vector<vartile::Report::Region> measure_regions(const Recipe& recipe,
                                                     const RegionCounts& counts,
                                                     std::int64_t pixels,
                                                     std::optional<double> volume);

/// What is doubtful about the regions that were found.
std::vector<std::string> doubts_about(const Regions& regions);

}  // namespace vartile::job

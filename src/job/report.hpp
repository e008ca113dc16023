#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "job/check.hpp"
#include "job/clamping.hpp"
#include "job/recipe.hpp"
#include "job/reference.hpp"
#include "job/segmentation.hpp"
#include "vartile/report.hpp"
#include "vartile/solve.hpp"

namespace vartile::job {

/// What the work on some groups of planes, or on a block of one, adds up to.
struct Totals {
  using Seconds = vartile::Report::Seconds;

  std::int64_t solves = 0;
  std::int64_t stopped_by_iterations = 0;
  std::int64_t stopped_by_precision = 0;
  std::int64_t stopped_by_memory = 0;  ///< the blocks that fit do not agree within the tolerance
  std::int64_t blocks = 0;             ///< of the solves that were streamed
  double energy = 0;
  std::optional<double> excess = 0.0;  ///< bounds energy - minimum, while every solve has a gap
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
  Index3 grid{};  ///< of the first solve's tiles
  std::int64_t hot_pixels = 0;
  std::int64_t saturated_pixels = 0;
  RegionCounts region_counts;
  bool has_filled = false;  ///< any pixel, for `inpaint`
  std::optional<double> sentinel;
  SquaredError input_error;
  SquaredError output_error;
  Clamping clamping;
  Check check;  ///< of `restore`
  Seconds seconds;

  template <class Sample>
  static Totals of(const Result<Sample>& result);
  void add(const Totals& more);

  [[nodiscard]] std::optional<double> gap() const;
  [[nodiscard]] bool converged() const {
    return stopped_by_iterations + stopped_by_precision + stopped_by_memory == 0;
  }
};

/// Of a whole job; a stack has a solve for each plane.
struct Report : Totals {
  std::vector<std::int64_t> tiles;
  std::vector<Recipe> channels;
  int mixed_channels = 0;     ///< of the file, if `channels` has one recipe that mixes them
  std::vector<Check> checks;  ///< of `restore`, for each channel
  std::vector<std::vector<vartile::Report::Region>> regions;  ///< of `segment`, likewise
  std::vector<Recipe> planes;                                 ///< with --per-plane, of each solve
  std::optional<Optics> optics;  ///< of the first channel, if its PSF was computed
  std::optional<double> input_psnr;
  std::optional<double> psnr;
  std::string preview;  ///< the bytes of a PNG file, if one was asked for, at the root rank
  int ranks = 1;
  int threads = 1;
  std::string backend;
  std::int64_t peak_memory_bytes = 0;
};

/// The closing lines for the user.
std::string describe(const Report& report);
std::vector<std::string> warnings(const Report& report, Precision precision);

}  // namespace vartile::job

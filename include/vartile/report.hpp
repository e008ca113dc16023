#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "vartile/settings.hpp"

namespace vartile {

/// What a job found, chose and reached. The members are the keys of the program's report, which the
/// manual explains.
struct Report {
  struct Noise {
    std::string kind;  ///< "constant", "photon", "speckle" or "none"
    double sigma = 0;  ///< on the scale where the range is 0:1
    std::optional<double> gain;
    std::optional<double> offset;
    std::optional<double> looks;
    std::array<double, 3> correlation{};
    double impulses = 0;
    std::vector<std::array<double, 2>> levels;  ///< brightness and standard deviation
  };

  /// How the result of `restore` compares with its input.
  struct Check {
    bool passed = true;
    double light = 1;
    double removed = 0;
    double removed_coarse = 0;
  };

  /// Of a segmentation's result.
  struct Region {
    double level = 0;  ///< in the samples' units
    double share = 0;  ///< of the pixels that are no padding
    std::int64_t pixels = 0;
    std::optional<double> volume;  ///< of planes, the area; in micrometres or the unit of `spacing`
  };

  struct Channel {
    Problem problem;  ///< as given or chosen, with the PSF as it was used
    std::optional<double> padding;
    std::optional<Noise> noise;  ///< if anything was chosen from the pixels
    std::optional<Check> check;
    std::vector<Region> regions{};
  };

  struct Seconds {
    double read = 0;
    double solve = 0;
    double choose = 0;
    double exchange = 0;
    double write = 0;
    double total = 0;
  };

  double energy = 0;
  std::optional<double> gap;
  bool converged = true;
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
  std::vector<Channel> channels;
  std::vector<Channel> planes;  ///< with `per_plane`, for each solve
  std::int64_t hot_pixels = 0;
  std::int64_t saturated_pixels = 0;

  Task task = Task::denoise;  ///< with `settings`, the explicit job that gives the same bits
  Settings settings;
  std::vector<std::string> findings;  ///< what was found and chosen, in sentences
  std::vector<std::string> warnings;  ///< each names its remedy

  std::int64_t solves = 0;
  std::int64_t blocks = 0;
  std::vector<std::int64_t> tiles;
  int ranks = 1;
  int threads = 1;
  std::string backend;
  std::optional<double> psnr;
  std::optional<double> input_psnr;
  std::int64_t peak_memory_bytes = 0;
  Seconds seconds;
  std::vector<Channel> components;  ///< of mixed channels, in units of the channels' noise
};

}  // namespace vartile

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "job/recipe.hpp"
#include "job/reference.hpp"
#include "vartile/solve.hpp"

namespace vartile::job {

/// What the solves of one job add up to; a stack has a solve for each plane.
struct Report {
  struct Seconds {
    double read = 0;
    double solve = 0;
    double choose = 0;
    double exchange = 0;
    double write = 0;
    double total = 0;
  };

  std::int64_t solves = 0;
  std::int64_t stopped_by_iterations = 0;
  std::int64_t stopped_by_precision = 0;
  double energy = 0;
  std::optional<double> excess = 0.0;  ///< bounds energy - minimum, while every solve has a gap
  std::int64_t outer_iterations = 0;
  std::int64_t inner_iterations = 0;
  std::vector<std::int64_t> tiles;
  std::vector<Recipe> channels;
  std::vector<Recipe> planes;  ///< with --per-plane, of each solve
  std::int64_t hot_pixels = 0;
  std::int64_t saturated_pixels = 0;
  std::optional<SquaredError> input_error;
  std::optional<SquaredError> output_error;
  int ranks = 1;
  int threads = 1;
  std::string backend;
  std::int64_t peak_memory_bytes = 0;
  Seconds seconds;

  template <class Sample>
  void add(const Result<Sample>& result, bool is_volume);

  [[nodiscard]] std::optional<double> gap() const;
};

/// The closing lines for the user.
std::string describe(const Report& report);
std::vector<std::string> warnings(const Report& report, Precision precision);

}  // namespace vartile::job

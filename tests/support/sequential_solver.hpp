#pragma once

#include "support/definitions.hpp"

namespace vartile::test {

/// Park's Algorithm 1 with the local Algorithms 2 to 4, in plain loops over explicit matrices.
/// Each tile keeps its variables as whole images.
class SequentialSolver {
 public:
  struct Settings {
    double squared_norm;
    double eta;
    int inner_iterations;
  };

  SequentialSolver(const Case& instance, const Settings& settings);

  /// One outer iteration. Returns the quantity that the paper's stop criterion bounds.
  double iterate();

  /// P_B u
  [[nodiscard]] const Vector& image() const { return average_; }
  [[nodiscard]] double energy() const { return model_.energy_on(model_.frame, average_); }

 private:
  struct Tile {
    std::vector<std::int64_t> core;
    std::vector<std::uint8_t> holds;
    Vector u;
    Vector multiplier;
    Vector p;
    Vector q;
  };

  void solve_locally(Tile& tile) const;
  /// Updates p and q, and returns the slope that they and a linear data term put on u.
  Vector ascend(Tile& tile, const Vector& extrapolated, double sigma) const;

  Definition model_;
  Settings settings_;
  std::vector<Tile> tiles_;
  Vector average_;
};

}  // namespace vartile::test

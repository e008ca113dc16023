#pragma once

#include "solver/algorithms/local_solver.hpp"
#include "solver/operators/energy.hpp"
#include "support/cases.hpp"

namespace vartile::test {

/// The pixel at `position` in the storage of the tile whose core is `core`.
Index3 pixel_at(const kernels::TileLayout& layout, const Box& core, std::int64_t position);

/// The tiles of a case on one rank, loaded with f and u = 0, and their variables laid open.
/// This is all that the tests know of the tiles' storage. Tiles are numbered in tile order, and
/// each variable of a tile is given as a whole image, channel by channel, zero where it has none.
template <class Real>
class TileProbe {
 public:
  explicit TileProbe(const Case& instance);

  /// One local iteration without a penalty, dual half first, and the averaging.
  void step(double tau, double sigma);
  /// The local solves of `plan`, the averaging and the multiplier's update.
  void iterate(const LocalPlan& plan);

  /// The number of the first array of a field, which the functions below take.
  [[nodiscard]] int array(kernels::Field field) const { return plan_.table.first_array(field); }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] TileStore<Real>& tiles() { return tiles_; }

  /// A field on the tile's core and halo.
  [[nodiscard]] Vector read(int tile, int field) const;
  /// Sets a field where `where`, one mark for each pixel of a channel, is not zero.
  void write(int tile, int field, const Vector& values, const std::vector<std::uint8_t>& where);
  /// `background` with the tile's shared pixels taken from `slots`, an array of SharedPixels.
  [[nodiscard]] Vector read_shared(int tile, const Real* slots, Vector background) const;

 private:
  /// Calls `use` with the place in the whole image and the stored value of each pixel of a field.
  template <class Use>
  void visit(int tile, int field, const Use& use) const;

  Model model_;
  StoragePlan plan_;
  TileStore<Real> tiles_;
};

}  // namespace vartile::test

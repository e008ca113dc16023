#pragma once

// Between a rank's part of the image and its tiles. All pointers are to device memory.

#include <optional>

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

/// x -> (x - origin) * factor
struct Affine {
  double origin = 0;
  double factor = 1;
};

/// The first u as a function of f.
struct Start {
  Affine from_data{0, 0};
  double unknown = 0;
  double least_data = -no_data<double>;  ///< f is raised to this
  Range bounds{-no_data<double>, no_data<double>};
  bool is_warm = false;  ///< all variables stay, and u only moves as below
  /// If positive, u keeps this multiple of its distance from f where that is known.
  double residual_factor = 0;
};

/// Sets f to the mapped samples and u to its start on the cores. A cold start zeroes all else.
template <class Real, class Sample>
void load_tiles(const TileSet<Real>& set, const Sample* samples, const Affine& map,
                const Start& start);

/// Sets u to the finite ones of the mapped samples on the cores, where f is unknown or
/// `everywhere`.
template <class Real, class Sample>
void load_guesses(const TileSet<Real>& set, const Sample* samples, const Affine& map,
                  bool everywhere, const Range& bounds = Start().bounds);

/// Copies a field between the cores and `box`, whose `values` have a channel for each of the
/// field's components in each channel. Const values are read, and others written.
template <class Real, class Sample>
void copy_field(const TileSet<Real>& set, Field field, const Box& box, Sample* values);

/// Writes P_B u, mapped back and kept within `bounds`, to `result`, which may be `samples`.
/// Skipped pixels keep their sample. With `keep_unmoved`, so does a pixel where u equals f: that is
/// more exact than its way through the kernels' arithmetic.
template <class Real, class Sample>
void store_tiles(const TileSet<Real>& set, const Sample* samples, Sample* result, const Affine& map,
                 bool keep_unmoved, const Bounds& bounds = {});

/// Sets TileSet::is_fixed for the tiles whose pixels all are skipped or, with `keeps_known`,
/// known.
template <class Real>
void find_fixed_tiles(const TileSet<Real>& set, bool keeps_known);

/// Sets a field of one array to another such field, or to zero.
template <class Real>
void assign_field(const TileSet<Real>& set, Field to, std::optional<Field> from = {});

/// Publishing copies a field on the shared pixels to SharedPixels::value, and 0 outside the core.
/// Adopting copies SharedPixels::value to the field.
enum class Trade { publish, adopt };
template <class Real>
void trade_shared(const TileSet<Real>& set, Field field, Trade trade);

}  // namespace vartile::kernels

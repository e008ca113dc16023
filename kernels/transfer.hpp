#pragma once

// Between a rank's part of the image, in host memory, and its tiles.

#include <cstdint>

#include "kernels/tile_set.hpp"

namespace vartile::kernels {

template <class Sample>
struct HostPart {
  Sample* values;
  std::int64_t slices;
  std::int64_t rows;
  std::int64_t columns;
};

template <class Sample>
VARTILE_INLINE std::int64_t values_in(const HostPart<Sample>& part, int channels) {
  return part.slices * part.rows * part.columns * channels;
}

/// x -> (x - origin) * factor
struct Affine {
  double origin = 0;
  double factor = 1;
};

/// The first u as a function of f.
struct Start {
  Affine from_data{0, 0};
  double low = -no_data<double>;
  double high = no_data<double>;
  double unknown = 0;
  double least_data = -no_data<double>;  ///< f is raised to this
};

/// Sets f to the mapped samples and u to its start on the cores, and everything else to zero.
template <class Real, class Sample>
void load_tiles(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map,
                const Start& start);

/// Sets u to the mapped samples on the cores, where f is unknown or `everywhere`.
template <class Real, class Sample>
void load_guesses(const TileSet<Real>& set, const HostPart<const Sample>& part, const Affine& map,
                  bool everywhere);

/// Copies p between the cores and the box that starts at `corner`, whose `values` have a channel
/// for each of the `components` of each channel. Const values are read, and others written.
template <class Real, class Sample>
void copy_dual(const TileSet<Real>& set, const HostPart<Sample>& values, const Index3& corner,
               int components);

/// Replaces the samples with P_B u, mapped back and kept within `bounds`. Skipped pixels stay.
/// With `keep_unmoved`, a pixel where u equals f
/// keeps its sample, which is more exact than its way through the kernels' arithmetic.
template <class Real, class Sample>
void store_tiles(const TileSet<Real>& set, const HostPart<Sample>& part, const Affine& map,
                 bool keep_unmoved, const Bounds& bounds);

/// Sets TileSet::is_fixed for the tiles whose pixels all are skipped or, with `keeps_known`,
/// known.
template <class Real>
void find_fixed_tiles(const TileSet<Real>& set, bool keeps_known);

/// Sets a field of one array to another such field, or to zero if `from` is hidden.
template <class Real>
void assign_field(const TileSet<Real>& set, Field to, Field from);

/// Copies a field on the shared pixels to SharedPixels::value, and 0 outside the core.
template <class Real>
void publish_from_cores(const TileSet<Real>& set, Field field);

/// Copies SharedPixels::value to a field.
template <class Real>
void adopt_published(const TileSet<Real>& set, Field field);

}  // namespace vartile::kernels

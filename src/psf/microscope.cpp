#include "psf/microscope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "model/limits.hpp"
#include "parallel/box.hpp"
#include "psf/diffraction.hpp"
#include "vartile/error.hpp"

namespace vartile {

using Spacing = std::array<double, 3>;

void check_optics(const Optics& optics, const Spacing& spacing) {
  const auto is_positive = [](double value) { return value > 0 && std::isfinite(value); };
  if (!is_positive(optics.na) || !is_positive(optics.wavelength) || !is_positive(optics.index))
    throw InputError("--na, --wavelength and --index must be positive");
  if (!(optics.na < optics.index)) {
    throw InputError(
        fmt::format("--na {} must be below the refractive index of the immersion, --index {}",
                    optics.na, optics.index));
  }
  constexpr double shortest_light = 100;
  if (optics.wavelength < shortest_light) {
    throw InputError(fmt::format("--wavelength {} is not in nanometres", optics.wavelength));
  }
  constexpr double finest_spacing = 5;
  constexpr double most_airy_radii = 20;
  const double widest = std::max(spacing[1], spacing[2]);
  const bool is_plane = spacing[0] == 0;
  const auto is_coarse = [&](double side) { return side >= finest_spacing && std::isfinite(side); };
  if (!std::all_of(spacing.begin() + (is_plane ? 1 : 0), spacing.end(), is_coarse) ||
      widest > most_airy_radii * airy_radius(optics)) {
    throw InputError(
        fmt::format("--spacing {} is not that of such a microscope in nanometres",
                    fmt::join(spacing.begin() + (is_plane ? 1 : 0), spacing.end(), ",")));
  }
  if (optics.sample_index && optics.model == PsfModel::paraxial)
    throw InputError("--sample-index needs --model vector");
  constexpr double densest_sample = 3;
  if (optics.sample_index && !(*optics.sample_index >= 1 && *optics.sample_index <= densest_sample))
    throw InputError(fmt::format("--sample-index {} is no refractive index", *optics.sample_index));
  if (optics.depth != 0 && !optics.sample_index)
    throw InputError("--depth needs --sample-index, the refractive index of the sample");
  if (!(std::abs(optics.depth) <= deepest_emitter))
    throw InputError(fmt::format("--depth {} is over a millimetre", optics.depth));
}

Index3 psf_size_for(const Optics& optics, const Spacing& spacing,
                    const std::optional<Index3>& image_size) {
  // A PSF beyond the size of the stack gains little, and costs as much as more stack.
  const auto pixels_within = [&](int a, double wanted, double least) {
    const double reach = std::ceil(wanted / spacing[a]);
    const std::int64_t half = image_size ? ((*image_size)[a] - 1) / 2 : longest_side;
    return std::llround(
        std::min(reach, std::max(static_cast<double>(half), std::ceil(least / spacing[a]))));
  };
  // Aberration draws the focus out.
  const double depth = (1 + std::min(3 * aberration_in_waves(optics), 1.0)) * focal_depth(optics);
  const std::int64_t slices =
      spacing[0] == 0 ? 0 : pixels_within(0, (optics.confocal ? 2 : 6) * depth, 2 * depth);
  const double core = (spacing[0] == 0 ? 8 : 4) * airy_radius(optics);
  // A wide-field PSF opens as a cone.
  const double cone =
      optics.confocal ? 0 : std::min(6 * depth, slices * spacing[0]) * optics.na / optics.index;
  const double radius = core + cone;
  return {2 * slices + 1, 2 * pixels_within(1, radius, core) + 1,
          2 * pixels_within(2, radius, core) + 1};
}

Psf psf_of(const Optics& optics, const Spacing& spacing, const Index3& size) {
  check_psf_size(size);
  const Index3 origin{size[0] / 2, size[1] / 2, size[2] / 2};

  const double step = airy_radius(optics) / 50;
  const double farthest =
      std::hypot((origin[1] + 1.0) * spacing[1], (origin[2] + 1.0) * spacing[2]);
  std::vector<double> heights;
  for (std::int64_t z = 0; z < size[0]; ++z)
    heights.push_back(static_cast<double>(z - origin[0]) * spacing[0]);
  const auto intensity =
      Diffraction(optics, step, static_cast<std::size_t>(farthest / step) + 2, -heights[0])
          .profiles(optics.depth, heights);

  // One quadrant is computed, from this many points along each side of a pixel.
  const int points =
      std::max(5, static_cast<int>(10 * std::max(spacing[1], spacing[2]) / airy_radius(optics)));
  const Box quadrant = whole({size[0], origin[1] + 1, origin[2] + 1});
  std::vector<double> sums(volume(quadrant));
  for_each_pixel(whole({1, quadrant.end[1], quadrant.end[2]}), [&](Index3 pixel) {
    for (int k = 0; k < points * points; ++k) {
      const auto along = [&](int a, int point) {
        return (pixel[a] + (point + 0.5) / points - 0.5) * spacing[a];
      };
      const double place = std::hypot(along(1, k / points), along(2, k % points)) / step;
      const auto below = static_cast<std::size_t>(place);
      for (pixel[0] = 0; pixel[0] < quadrant.end[0]; ++pixel[0]) {
        const double* near = &intensity[pixel[0]][below];
        sums[offset_in(quadrant, pixel)] +=
            near[0] + (place - static_cast<double>(below)) * (near[1] - near[0]);
      }
    }
  });
  std::vector<double> weights;
  for_each_pixel(whole(size), [&](Index3 pixel) {
    for (const int a : {1, 2}) pixel[a] = std::abs(pixel[a] - origin[a]);
    weights.push_back(sums[offset_in(quadrant, pixel)]);
  });
  return {size, std::move(weights)};
}

}  // namespace vartile

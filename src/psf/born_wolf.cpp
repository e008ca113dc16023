#include "psf/born_wolf.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "model/limits.hpp"
#include "parallel/box.hpp"
#include "vartile/error.hpp"

namespace vartile {
namespace {

using Spacing = std::array<double, 3>;

double airy_radius(const Objective& objective) {
  return 0.61 * objective.wavelength / objective.aperture;
}

/// From the focus to the first zero on the axis.
double focal_depth(const Objective& objective) {
  return 2 * objective.wavelength * objective.index / std::pow(objective.aperture, 2);
}

void check(const Objective& objective, const Spacing& spacing) {
  if (!(objective.aperture < objective.index)) {
    throw InputError(
        fmt::format("--na {} must be below the refractive index of the immersion, --index {}",
                    objective.aperture, objective.index));
  }
  constexpr double shortest_light = 100;
  if (objective.wavelength < shortest_light) {
    throw InputError(fmt::format("--wavelength {} is not in nanometres", objective.wavelength));
  }
  constexpr double finest_spacing = 5;
  constexpr double most_airy_radii = 20;
  const double widest = std::max(spacing[1], spacing[2]);
  if (*std::min_element(spacing.begin(), spacing.end()) < finest_spacing ||
      widest > most_airy_radii * airy_radius(objective)) {
    throw InputError(
        fmt::format("--spacing {},{},{} is not that of such a microscope in nanometres", spacing[0],
                    spacing[1], spacing[2]));
  }
}

Index3 default_size(const Objective& objective, const Spacing& spacing) {
  const double depth = (objective.confocal ? 2 : 6) * focal_depth(objective);
  // A wide-field PSF opens as a cone.
  const double radius = 4 * airy_radius(objective) +
                        (objective.confocal ? 0 : depth * objective.aperture / objective.index);
  const auto side = [&](double reach, int a) {
    return 2 * std::llround(std::ceil(reach / spacing[a])) + 1;
  };
  return {side(depth, 0), side(radius, 1), side(radius, 2)};
}

/// The intensity at evenly spaced radii, for each of `depths`.
std::vector<std::vector<double>> profiles(const Objective& objective, double step,
                                          std::size_t radii, const std::vector<double>& depths) {
  const double k = 2 * M_PI / objective.wavelength;
  const double defocus = k * std::pow(objective.aperture, 2) / (2 * objective.index);
  const double turns =
      (k * objective.aperture * step * static_cast<double>(radii) + 2 * defocus * depths.back()) /
      (2 * M_PI);
  // Simpson's rule over the pupil, with enough points for each turn of the phase.
  const auto points = static_cast<std::size_t>(2 * std::ceil(8 * turns + 16));
  const auto pupil = [&](std::size_t i) {
    return static_cast<double>(i + 1) / static_cast<double>(points);
  };
  std::vector<std::complex<double>> phases;
  for (const double depth : depths) {
    for (std::size_t i = 0; i < points; ++i) {
      const double weight = i + 1 == points ? 1 : i % 2 == 0 ? 4 : 2;
      phases.push_back(std::polar(weight * pupil(i), -defocus * depth * pupil(i) * pupil(i)));
    }
  }
  std::vector<std::vector<double>> result(depths.size(), std::vector<double>(radii));
  std::vector<double> rings(points);
  for (std::size_t r = 0; r < radii; ++r) {
    for (std::size_t i = 0; i < points; ++i)
      rings[i] = j0(k * objective.aperture * step * static_cast<double>(r) * pupil(i));
    for (std::size_t z = 0; z < depths.size(); ++z) {
      std::complex<double> amplitude;
      for (std::size_t i = 0; i < points; ++i) amplitude += rings[i] * phases[z * points + i];
      result[z][r] = std::pow(std::norm(amplitude), objective.confocal ? 2 : 1);
    }
  }
  return result;
}

}  // namespace

Psf born_wolf_psf(const Objective& objective, const Spacing& spacing, std::optional<Index3> given) {
  check(objective, spacing);
  const Index3 size = given ? *given : default_size(objective, spacing);
  check_psf_size(size);
  const Index3 origin{size[0] / 2, size[1] / 2, size[2] / 2};

  const double step = airy_radius(objective) / 50;
  const double farthest =
      std::hypot((origin[1] + 1.0) * spacing[1], (origin[2] + 1.0) * spacing[2]);
  std::vector<double> depths;
  for (std::int64_t z = 0; z <= origin[0]; ++z)
    depths.push_back(static_cast<double>(z) * spacing[0]);
  const auto intensity =
      profiles(objective, step, static_cast<std::size_t>(farthest / step) + 2, depths);

  // One octant is computed, from this many points along each side of a pixel.
  const int points =
      std::max(5, static_cast<int>(10 * std::max(spacing[1], spacing[2]) / airy_radius(objective)));
  const Box octant = whole({origin[0] + 1, origin[1] + 1, origin[2] + 1});
  std::vector<double> sums(volume(octant));
  for_each_pixel(whole({1, octant.end[1], octant.end[2]}), [&](Index3 pixel) {
    for (int k = 0; k < points * points; ++k) {
      const auto along = [&](int a, int point) {
        return (pixel[a] + (point + 0.5) / points - 0.5) * spacing[a];
      };
      const double place = std::hypot(along(1, k / points), along(2, k % points)) / step;
      const auto below = static_cast<std::size_t>(place);
      for (pixel[0] = 0; pixel[0] < octant.end[0]; ++pixel[0]) {
        const double* near = &intensity[pixel[0]][below];
        sums[offset_in(octant, pixel)] +=
            near[0] + (place - static_cast<double>(below)) * (near[1] - near[0]);
      }
    }
  });
  std::vector<double> weights;
  for_each_pixel(whole(size), [&](Index3 pixel) {
    for (int a = 0; a < axes; ++a) pixel[a] = std::abs(pixel[a] - origin[a]);
    weights.push_back(sums[offset_in(octant, pixel)]);
  });
  return {size, std::move(weights)};
}

}  // namespace vartile

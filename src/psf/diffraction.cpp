// The vector model is that of Richards and Wolf for a freely turning dye, with Fresnel's
// transmission and Gibson and Lanni's phase at the face of the sample. The paraxial one is Born
// and Wolf's.

#include "psf/diffraction.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

double sample_index_of(const Optics& optics) {
  return optics.sample_index.value_or(optics.index);
}

/// Where the stage brings the rays near the axis to a focus.
double paraxial_stage(const Optics& optics, double depth) {
  return -depth * optics.index / sample_index_of(optics);
}

}  // namespace

double airy_radius(const Optics& optics) {
  return 0.61 * optics.wavelength / optics.na;
}

double focal_depth(const Optics& optics) {
  return 2 * optics.wavelength * optics.index / std::pow(optics.na, 2);
}

double aberration_in_waves(const Optics& optics) {
  // What is left of the path in the sample after the best refocusing, over the pupil's area.
  constexpr int rings = 200;
  const double sample = sample_index_of(optics);
  const double widest = std::min(optics.na, sample);
  double paths = 0;
  double shifts = 0;
  std::array<double, 3> products{};
  for (int ring = 0; ring < rings; ++ring) {
    const double squared_sine = widest * widest * (ring + 0.5) / rings;
    const double path = std::sqrt(sample * sample - squared_sine) - sample;
    const double shift = std::sqrt(std::pow(optics.index, 2) - squared_sine) - optics.index;
    paths += path;
    shifts += shift;
    products = {products[0] + path * path, products[1] + path * shift, products[2] + shift * shift};
  }
  const double squares =
      products[0] - paths * paths / rings -
      std::pow(products[1] - paths * shifts / rings, 2) / (products[2] - shifts * shifts / rings);
  return std::abs(optics.depth) * std::sqrt(std::max(squares, 0.0) / rings) / optics.wavelength;
}

Diffraction::Ray Diffraction::ray_at(const Optics& optics, double share_of_pupil) {
  const double k = 2 * M_PI / optics.wavelength;
  const double immersion = optics.index;
  if (optics.model == PsfModel::paraxial) {
    const double sine = share_of_pupil * optics.na;
    return {sine, 0, -k * sine * sine / (2 * immersion), {sine}};
  }
  const double angle = share_of_pupil * std::asin(optics.na / immersion);
  const double sine = immersion * std::sin(angle);
  const double cosine = std::cos(angle);
  const double sample = sample_index_of(optics);
  // Beyond the critical angle it is imaginary, and the light fades with the depth.
  const Complex in_sample = std::sqrt(Complex(1 - std::pow(sine / sample, 2)));
  const double passed = 2 * immersion * cosine * sine * std::sqrt(cosine);
  const Complex across = passed / (immersion * cosine + sample * in_sample);
  const Complex along = passed / (sample * cosine + immersion * in_sample);
  return {
      sine,
      k * sample * in_sample,
      k * immersion * cosine,
      {across + along * in_sample, M_SQRT2 * sine / sample * along, across - along * in_sample}};
}

Diffraction::Diffraction(const Optics& optics, double step, std::size_t radii, double reach)
    : optics_(optics), radii_(radii) {
  const double k = 2 * M_PI / optics.wavelength;
  const double depth = std::abs(optics.depth);
  const Ray axis = ray_at(optics, 0);
  const Ray rim = ray_at(optics, 1);
  const double turns = (k * optics.na * step * static_cast<double>(radii) +
                        2 * (axis.by_stage - rim.by_stage) * reach) /
                           (2 * M_PI) +
                       10 * aberration_in_waves(optics);
  // Simpson's rule, with enough points for each turn of the phase, and for the critical angle.
  const double fewest = sample_index_of(optics) < optics.na || depth > 0 ? 64 : 16;
  const auto points = static_cast<std::size_t>(2 * std::ceil(4 * turns + fewest));
  for (std::size_t i = 1; i <= points; ++i) {
    Ray& ray =
        rays_.emplace_back(ray_at(optics, static_cast<double>(i) / static_cast<double>(points)));
    for (std::size_t order = 0; order < ray.amplitudes.size(); ++order) {
      ray.amplitudes[order] *= i == points ? 1 : i % 2 == 1 ? 4 : 2;
      for (std::size_t r = 0; r < radii; ++r)
        bessel_.push_back(
            jn(static_cast<int>(order), k * ray.sine * step * static_cast<double>(r)));
    }
  }
}

std::vector<Diffraction::Complex> Diffraction::phases(double depth, double stage) const {
  std::vector<Complex> factors;
  factors.reserve(rays_.size());
  for (const Ray& ray : rays_)
    factors.push_back(std::exp(Complex(0, 1) * (ray.by_depth * depth + ray.by_stage * stage)));
  return factors;
}

double Diffraction::brightest_stage(double depth) const {
  // The steep rays focus the further from the paraxial ones, the greater the aberration is.
  double best = paraxial_stage(optics_, depth);
  double reach =
      20 * aberration_in_waves(optics_) * focal_depth(optics_) + focal_depth(optics_) / 2;
  double step = focal_depth(optics_) / 16;
  for (int round = 0; round < 3; ++round, reach = step, step /= 8) {
    const double middle = best;
    double brightest = 0;
    for (auto i = -std::llround(reach / step); i <= std::llround(reach / step); ++i) {
      const double stage = middle + static_cast<double>(i) * step;
      const std::vector<Complex> factors = phases(depth, stage);
      Complex on_axis;
      for (std::size_t j = 0; j < rays_.size(); ++j) on_axis += rays_[j].amplitudes[0] * factors[j];
      if (std::norm(on_axis) <= brightest) continue;
      brightest = std::norm(on_axis);
      best = stage;
    }
  }
  return best;
}

std::vector<std::vector<double>> Diffraction::profiles(double depth,
                                                       const std::vector<double>& heights) const {
  const double focus = optics_.sample_index ? brightest_stage(std::abs(depth)) : 0;
  const std::size_t orders = rays_[0].amplitudes.size();
  std::vector<std::vector<double>> result;
  for (const double height : heights) {
    const std::vector<Complex> factors =
        phases(std::abs(depth), focus - std::copysign(1.0, depth) * height);
    std::vector<double>& intensity = result.emplace_back(radii_);
    for (std::size_t order = 0; order < orders; ++order) {
      std::vector<double> real(radii_);
      std::vector<double> imaginary(radii_);
      for (std::size_t i = 0; i < rays_.size(); ++i) {
        const Complex amplitude = rays_[i].amplitudes[order] * factors[i];
        const double* bessel = &bessel_[(i * orders + order) * radii_];
        for (std::size_t r = 0; r < radii_; ++r) {
          real[r] += amplitude.real() * bessel[r];
          imaginary[r] += amplitude.imag() * bessel[r];
        }
      }
      for (std::size_t r = 0; r < radii_; ++r)
        intensity[r] += real[r] * real[r] + imaginary[r] * imaginary[r];
    }
    for (double& value : intensity) value *= optics_.confocal ? value : 1;
  }
  return result;
}

}  // namespace vartile

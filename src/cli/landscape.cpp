#include "cli/landscape.hpp"

#include <algorithm>
#include <cmath>

namespace vartile::cli {
namespace {

constexpr double shore = 0.74;

/// A triangle wave between 0 and 1, with period 1.
double zigzag(double t) {
  return 2 * std::abs(t - std::floor(t) - 0.5);
}

double length(double x, double y) {
  return std::sqrt(x * x + y * y);
}

}  // namespace

Landscape::Landscape(const Index3& size, std::uint64_t seed)
    : size_(size), pixel_(1 / static_cast<double>(size[1])), random_(seed) {
  const double width = static_cast<double>(size[2]) * pixel_;
  std::int64_t draw = 0;
  const auto near = [&](double value) {
    return value + 0.06 * (random_.at(--draw).uniform() - 0.5);
  };
  sun_ = {near(0.8) * width, near(0.37), 0.085};
  balloons_ = {{{near(0.83) * width, near(0.12), 0.04},
                {near(0.6) * width, near(0.21), 0.07},
                {near(0.27) * width, near(0.23), 0.15}}};
  for (double& phase : ridge_phases_) phase = 100 * near(0);
}

double Landscape::intensity(const Index3& pixel) const {
  const auto centre = [&](int axis) { return static_cast<double>(pixel[axis]) + 0.5; };
  const Point p{centre(2) * pixel_, centre(1) * pixel_,
                centre(0) / static_cast<double>(size_[0]) - 0.5};
  if (p.y < shore) return above_water(p);
  // The lake mirrors the scene through ripples that widen towards the viewer.
  const double depth = p.y - shore;
  const double ripple = std::sin(260 * std::sqrt(depth) + 1.5 * std::sin(11 * p.x + 30 * depth));
  const Point mirrored{p.x + 0.05 * depth * ripple, shore - 1.5 * depth, p.z};
  return (0.85 - 0.7 * depth) * above_water(mirrored) + 0.06;
}

double Landscape::above_water(Point p) const {
  double tone = 0.38 + 0.8 * p.y;
  tone = paint(tone, 0.92, length(length(p.x - sun_.x, p.y - sun_.y), 0.2 * p.z) - sun_.radius);
  tone = with_firs(with_mountains(tone, p), p);
  for (const Sphere& balloon : balloons_) tone = with_balloon(tone, p, balloon);
  return tone;
}

double Landscape::with_mountains(double behind, Point p) const {
  struct Ridge {
    double foot;
    double height;
    double tone;
  };
  constexpr std::array<Ridge, 3> ridges{{{0.58, 0.2, 0.58}, {0.65, 0.15, 0.43}, {0.71, 0.1, 0.3}}};
  for (std::size_t i = 0; i < ridges.size(); ++i) {
    const Ridge& ridge = ridges[i];
    if (p.y < ridge.foot - ridge.height - pixel_) continue;
    double top = ridge.foot;
    double t = 1.4 * p.x + ridge_phases_[i];
    for (const double share : {0.58, 0.25, 0.1, 0.045, 0.025}) {
      top -= share * ridge.height * zigzag(t + 0.4 * p.z);
      t *= 2.3;
    }
    behind = paint(behind, ridge.tone, 0.8 * (top - p.y));
  }
  return behind;
}

double Landscape::with_firs(double behind, Point p) const {
  constexpr double gap = 0.022;
  constexpr double tallest = 0.115;
  if (p.y < shore - tallest - pixel_) return behind;
  double distance = shore - 0.008 - p.y;
  const auto nearest = static_cast<std::int64_t>(std::floor(std::abs(p.x) / gap));
  for (std::int64_t i = std::max<std::int64_t>(nearest - 1, 0); i <= nearest + 1; ++i) {
    const Random fir = random_.at(i);
    const double x = (static_cast<double>(i) + fir.uniform()) * gap;
    const double grove = zigzag(1.1 * x + 0.5 * p.z);
    const double below_tip = p.y - shore + tallest * grove * (0.5 + 0.5 * fir.at(0).uniform());
    const double half_width = below_tip * (0.11 + 0.08 * zigzag(below_tip / 0.011));
    distance = std::min(distance, std::max(std::abs(p.x - x) - half_width, -below_tip));
  }
  return paint(behind, 0.12, distance);
}

double Landscape::with_balloon(double behind, Point p, const Sphere& balloon) const {
  const double radius = balloon.radius * std::sqrt(std::max(1 - 5 * p.z * p.z, 0.0));
  const double margin = radius + pixel_;
  if (radius == 0 || std::abs(p.x - balloon.x) > margin || std::abs(p.y - balloon.y) > 2 * margin) {
    return behind;
  }
  const double x = (p.x - balloon.x) / radius;
  const double y = (p.y - balloon.y) / radius;

  if (y > 0 && y < 1.5) {
    const double spread = 0.12 + 0.62 * (1.5 - y);
    const double to_rope =
        std::min(std::abs(std::abs(x) - spread), std::abs(std::abs(x) - spread / 3));
    if (y > 0.6) behind = paint(behind, 0.15, (to_rope - 0.008) * radius + 0.25 * pixel_);
  }
  behind = paint(behind, 0.16, (std::max(std::abs(x) - 0.14, std::abs(y - 1.58) - 0.1)) * radius);

  const double towards_viewer = std::sqrt(std::max(1 - x * x - y * y, 0.0));
  const double light = 0.55 + 0.45 * (0.6 * x - 0.35 * y + 0.72 * towards_viewer);
  const double longitude = std::atan2(x, towards_viewer);
  const double to_dark_gore = (zigzag(1.4 * longitude) - 0.5) / 2.8 * towards_viewer * radius;
  const double cloth = 0.08 + light * paint(0.84, 0.36, to_dark_gore);
  return paint(behind, cloth, (length(x, y) - 1) * radius);
}

double Landscape::paint(double behind, double tone, double distance) const {
  const double cover = std::clamp(0.5 - distance / pixel_, 0.0, 1.0);
  return cover * tone + (1 - cover) * behind;
}

}  // namespace vartile::cli

#include "job/stripes/grid.hpp"

#include <algorithm>
#include <cmath>

#include "job/stripes/banded.hpp"

namespace vartile::job {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;

constexpr int fewest_segments = 8;
constexpr int most_segments = 128;
constexpr int pixels_in_a_segment = 4;

}  // namespace

StripeGrid::StripeGrid(const Stripes& stripes, std::int64_t rows, std::int64_t columns)
    : kind_(stripes.kind), lines_(kind_ == Stripes::Kind::rows ? rows : columns) {
  const auto bottom = static_cast<double>(rows - 1);
  const auto right = static_cast<double>(columns - 1);
  centre_ = stripes.centre.value_or(std::array{bottom / 2, right / 2});
  double pixels = kind_ == Stripes::Kind::rows ? right + 1 : bottom + 1;
  if (kind_ == Stripes::Kind::rings) {
    const auto [y, x] = centre_;
    nearest_ =
        std::floor(std::hypot(y - std::clamp(y, 0.0, bottom), x - std::clamp(x, 0.0, right)));
    const double farthest = std::hypot(std::max(y, bottom - y), std::max(x, right - x));
    lines_ = static_cast<std::int64_t>(farthest - nearest_) + 2;
    pixels = 1.5 * (std::min(bottom, right) + 1);
  }
  segments_ = static_cast<int>(
      std::clamp<double>(pixels / pixels_in_a_segment, fewest_segments, most_segments));
  length_ = pixels / segments_;
  per_pixel_ = 1 / length_;
}

StripeGrid::Position StripeGrid::at(std::int64_t y, std::int64_t x) const {
  const auto row = static_cast<double>(y);
  const auto column = static_cast<double>(x);
  if (kind_ == Stripes::Kind::rows) return {(column + 0.5) * per_pixel_, row};
  if (kind_ == Stripes::Kind::columns) return {(row + 0.5) * per_pixel_, column};
  const double down = row - centre_[0];
  const double right = column - centre_[1];
  // It rises from 0 to 4 with the angle, and takes far less time.
  const double side = down / (std::abs(down) + std::abs(right) + 1e-9);
  const double turn = right < 0 ? 3 - side : 1 + side;
  return {turn * (0.25 - 1e-9) * segments_,
          std::max(std::sqrt(down * down + right * right) - nearest_, 0.0)};
}

double StripeGrid::worth_of(std::int64_t line) const {
  const double circumference = 2 * M_PI * (nearest_ + static_cast<double>(line + 1));
  return kind_ == Stripes::Kind::rings ? std::min(circumference / (2 * segments_ * length_), 1.0)
                                       : 1;
}

void SegmentMeans::add(std::int64_t y, const double* row, std::int64_t columns) {
  for (std::int64_t x = 0; x < columns; ++x) {
    if (std::isnan(row[x])) continue;
    const StripeGrid::Position position = grid_.at(y, x);
    const auto line = static_cast<std::int64_t>(position.across);
    const double share = position.across - static_cast<double>(line);
    Sums* own = &sums_[static_cast<int>(position.along) * (grid_.lines() + 1) + line];
    own->diagonal += (1 - share) * (1 - share);
    own->values += (1 - share) * row[x];
    own->pixels += 1 - share;
    if (share == 0) continue;
    own[1].pixels += share;
    own->with_next += share * (1 - share);
    own[1].diagonal += share * share;
    own[1].values += share * row[x];
  }
}

std::vector<double> SegmentMeans::means() const {
  // Ties neighbouring rings together where they have too few pixels to be told apart.
  constexpr double tie = 0.02;
  const std::int64_t lines = grid_.lines();
  std::vector<double> means(grid_.segments() * lines);
  for (int segment = 0; segment < grid_.segments(); ++segment) {
    ArrayXXd bands = ArrayXXd::Zero(2, lines + 1);
    ArrayXd values = ArrayXd::Zero(lines + 1);
    for (std::int64_t i = 0; i < lines; ++i) {
      const Sums& sums = sums_[segment * (lines + 1) + i];
      const double tied = sums.with_next > 0 ? tie : 0;
      bands(0, i) += sums.diagonal + tied;
      bands(0, i + 1) += tied;
      bands(1, i) = sums.with_next - tied;
      values[i] = sums.values;
    }
    values = solve_banded(std::move(bands), std::move(values));
    for (std::int64_t i = 0; i < lines; ++i) means[i * grid_.segments() + segment] = values[i];
  }
  return means;
}

std::vector<double> SegmentMeans::counts() const {
  std::vector<double> counts;
  for (std::int64_t i = 0; i < grid_.lines(); ++i) {
    for (int segment = 0; segment < grid_.segments(); ++segment)
      counts.push_back(sums_[segment * (grid_.lines() + 1) + i].pixels);
  }
  return counts;
}

}  // namespace vartile::job

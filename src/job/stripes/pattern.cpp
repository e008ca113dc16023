// A stripe is a sum of a few cosines along its line. Their amplitudes have a Student's t prior, and
// the picture's differences a variance that is read from their neighbours; iteratively reweighted
// least squares finds both.

#include "job/stripes/pattern.hpp"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;
using Eigen::Index;
using Eigen::MatrixXd;

constexpr int fewest_segments = 8;
constexpr int most_segments = 128;
constexpr int pixels_in_a_segment = 4;
constexpr int segments_for_a_cosine = 8;
/// Lines so far apart are compared. With neighbours alone, the noise of each step would add up.
constexpr std::array<Index, 3> lags{1, 2, 4};
constexpr int reweightings = 4;
constexpr double degrees_of_freedom = 4;
/// The picture's differences are not independent, so they say less than their count suggests.
constexpr double prior_weight = 6;

/// Of mean square 1, at a position from 0 to 1.
double cosine(Index order, double position) {
  return order == 0 ? 1 : M_SQRT2 * std::cos(M_PI * static_cast<double>(order) * position);
}

/// From the median of the values that are not 0, which stands for unknown.
double robust_variance(const ArrayXXd& values) {
  constexpr double median_of_normal = 0.6745;
  std::vector<double> sizes;
  for (const double value : values.reshaped()) {
    if (value != 0) sizes.push_back(std::abs(value));
  }
  return sizes.empty() ? 0 : std::pow(quantile(std::move(sizes), 0.5) / median_of_normal, 2);
}

ArrayXXd across(const ArrayXXd& values, Index lag = 1) {
  return values.rightCols(values.cols() - lag) - values.leftCols(values.cols() - lag);
}

ArrayXXd along(const ArrayXXd& values) {
  return values.bottomRows(values.rows() - 1) - values.topRows(values.rows() - 1);
}

ArrayXXd known_or_zero(const ArrayXXd& values) {
  return values.isNaN().select(0, values);
}

/// The variance of each of the first `count` cosines' amplitudes, from their second differences
/// across the lines. The later cosines show what picture and noise add to those.
ArrayXd variances_in(const ArrayXXd& bends, const MatrixXd& cosines, Index count) {
  const ArrayXXd amplitudes =
      cosines.transpose().lazyProduct(bends.matrix()) / static_cast<double>(cosines.rows());
  const double background = robust_variance(amplitudes.bottomRows(cosines.cols() - count));
  ArrayXd variances(count);
  for (Index m = 0; m < count; ++m)
    variances[m] = std::max(robust_variance(amplitudes.row(m)) - background, 0.0) / 6;
  return variances;
}

/// The median of each line's known values, or 0 if those are few.
ArrayXd medians_of(const ArrayXXd& values) {
  ArrayXd medians(values.cols());
  for (Index i = 0; i < values.cols(); ++i) {
    std::vector<double> known;
    for (const double value : values.col(i)) {
      if (!std::isnan(value)) known.push_back(value);
    }
    const bool is_telling = static_cast<Index>(known.size()) > values.rows() / 4;
    medians[i] = is_telling ? quantile(std::move(known), 0.5) : 0;
  }
  return medians;
}

/// How far each line stands out from those around it, given the `steps` between them. This finds
/// lone stripes, and no edge.
ArrayXd lone_stripes(const ArrayXd& steps) {
  constexpr Index reach = 4;
  std::vector<double> profile{0};
  for (const double step : steps) profile.push_back(profile.back() + step);
  const Index lines = steps.size() + 1;
  ArrayXd heights(lines);
  for (Index i = 0; i < lines; ++i) {
    const Index radius = std::min({reach, i, lines - 1 - i});
    const auto own = profile.begin() + i;
    heights[i] = *own - quantile({own - radius, own + radius + 1}, 0.5);
  }
  return heights;
}

/// Relative precisions of the picture's `differences`, which are high where it is flat.
ArrayXXd weights_for(const ArrayXXd& differences, const ArrayXXd& activity, double noise) {
  constexpr Index reach = 2;
  const Index count = differences.cols();
  const ArrayXXd own = known_or_zero(differences).square() +
                       (activity.leftCols(count) + activity.rightCols(count)) / 2;
  ArrayXXd weights = ArrayXXd::Zero(own.rows(), count);
  for (Index i = 0; i < count; ++i) {
    for (Index k = i - reach; k <= i + reach; ++k)
      weights.col(i) += own.col(std::clamp<Index>(k, 0, count - 1));
  }
  weights = (0.5 + weights * (1 / ((2 * reach + 1) * noise))).inverse();
  return differences.isNaN().select(0, weights * weights.sqrt());
}

/// Solves symmetric equations of which `bands(k, i)` joins unknown i to unknown i + k. One that no
/// equation holds becomes NaN.
ArrayXd solve_banded(ArrayXXd bands, ArrayXd values) {
  const auto reach = [&](Index i) { return std::min(bands.rows(), values.size() - i); };
  for (Index i = 0; i < values.size(); ++i) {
    for (Index k = 1; k < reach(i) && bands(0, i) > 0; ++k) {
      const double factor = bands(k, i) / bands(0, i);
      for (Index j = k; j < reach(i); ++j) bands(j - k, i + k) -= factor * bands(j, i);
      values[i + k] -= factor * values[i];
    }
  }
  for (Index i = values.size() - 1; i >= 0; --i) {
    for (Index k = 1; k < reach(i); ++k)
      values[i] -= bands(k, i) != 0 ? bands(k, i) * values[i + k] : 0;
    values[i] = bands(0, i) > 0 ? values[i] / bands(0, i) : NAN;
  }
  return values;
}

using Weights = std::array<ArrayXXd, lags.size()>;

/// The change of one cosine's `amplitudes` that minimises the weighted squares of the picture's
/// differences, plus those of the amplitudes.
ArrayXd best_change(const ArrayXXd& picture, const Weights& weights, const ArrayXd& cosine,
                    const ArrayXd& amplitudes, const ArrayXd& precisions) {
  ArrayXXd bands = ArrayXXd::Zero(lags.back() + 1, picture.cols());
  bands.row(0) = precisions;
  ArrayXd pulls = -precisions * amplitudes;
  for (std::size_t k = 0; k < lags.size(); ++k) {
    for (Index i = 0, j = lags[k]; j < picture.cols(); ++i, ++j) {
      const auto weighted = weights[k].col(i) * cosine;
      const double link = (weighted * cosine).sum();
      const double pull = (weighted * (picture.col(j) - picture.col(i))).sum();
      bands(0, i) += link;
      bands(0, j) += link;
      bands(lags[k], i) = -link;
      pulls[i] -= pull;
      pulls[j] += pull;
    }
  }
  return solve_banded(std::move(bands), std::move(pulls));
}

/// The lines that still stand out from both sides over much of their length, now one way and now
/// the other or by changing amounts: those of detector elements that are dead or far from linear.
std::vector<bool> defects_in(const ArrayXXd& picture, double noise) {
  constexpr double deviations = 4;
  constexpr double share = 0.4;
  const Index lines = picture.cols();
  std::vector<bool> defects(lines + 1);
  for (Index width = 1; width <= 2; ++width) {
    for (Index i = 1; i + width < lines; ++i) {
      const auto before = picture.col(i - 1);
      const auto after = picture.col(i + width);
      const auto one = picture.col(i);
      const auto other = picture.col(i + width - 1);
      const auto excess =
          (one.min(other) - before.max(after)).max(before.min(after) - one.max(other));
      const auto is_known = !(before + after + one + other).isNaN();
      const Index striking = (is_known && excess > deviations * std::sqrt(noise)).count();
      if (static_cast<double>(striking) > share * static_cast<double>(picture.rows()))
        defects[i] = defects[i + width - 1] = true;
    }
  }
  return defects;
}

struct Fit {
  ArrayXXd amplitudes;  ///< a column for each cosine
  std::vector<bool> defects;
};

Fit fit_stripes(const StripeGrid& grid, const ArrayXXd& means) {
  const Index segments = means.rows();
  const Index lines = means.cols();
  const Index count = std::max<Index>(segments / segments_for_a_cosine, 1);
  Fit fit{ArrayXXd::Zero(lines, count), std::vector<bool>(lines + 1)};
  if (lines <= lags.back()) return fit;
  const MatrixXd cosines = MatrixXd::NullaryExpr(segments, count + 4, [&](Index j, Index m) {
    return cosine(m, (static_cast<double>(j) + 0.5) / static_cast<double>(segments));
  });
  const ArrayXXd steps = across(means);
  const double noise = std::max(robust_variance(known_or_zero(along(across(steps)))) / 6,
                                1e-8 * robust_variance(known_or_zero(steps)));
  if (!(noise > 0)) return fit;
  const ArrayXd least = variances_in(known_or_zero(across(steps)), cosines, count);

  // Where the picture changes along the lines, which stripes hardly do, it changes across them too.
  ArrayXXd activity = ArrayXXd::Zero(segments, lines);
  activity.topRows(segments - 1) = known_or_zero(along(means)).square() / (2 * grid.length());
  activity.bottomRows(segments - 1) += activity.topRows(segments - 1).eval();

  const ArrayXd medians = medians_of(steps);
  fit.amplitudes.col(0) = lone_stripes(medians);
  ArrayXXd picture = known_or_zero(means).rowwise() - fit.amplitudes.col(0).transpose();
  const auto known_picture = [&] { return ArrayXXd(means.isNaN().select(NAN, picture)); };
  ArrayXd variances = least.max(1e-6 * noise);
  for (int round = 0; round < reweightings; ++round) {
    ArrayXXd guess = known_picture();
    // At first, all that the segments of a line share is taken for its stripe.
    double shared = 0;
    for (Index i = 0; round == 0 && i < lines; ++i) {
      shared += i > 0 ? medians[i - 1] : 0;
      guess.col(i) = means.col(i) - shared;
    }
    Weights weights;
    for (std::size_t k = 0; k < lags.size(); ++k)
      weights[k] = weights_for(across(guess, lags[k]), activity, noise);
    for (ArrayXXd& of_a_lag : weights) {
      for (Index i = 0; i < of_a_lag.cols(); ++i) of_a_lag.col(i) *= grid.worth_of(i);
    }
    const double unit = std::max((weights[0] * known_or_zero(across(guess)).square()).sum() /
                                     static_cast<double>((weights[0] > 0).count()),
                                 1e-6 * noise);
    for (Index m = 0; m < count; ++m) {
      if (m > 0 && least[m] == 0) continue;
      auto amplitudes = fit.amplitudes.col(m);
      const ArrayXd precisions = prior_weight * unit * (degrees_of_freedom + 1) /
                                 (degrees_of_freedom * variances[m] + amplitudes.square());
      const ArrayXd change = best_change(picture, weights, cosines.col(m), amplitudes, precisions);
      amplitudes += change;
      picture.matrix() -= cosines.col(m).lazyProduct(change.matrix().transpose());
      // Stripes that are wider than a line have more variance than their second differences show.
      if (least[m] > 0)
        variances[m] = std::clamp(2 * robust_variance(amplitudes), least[m], 9 * least[m]);
    }
  }
  fit.defects = defects_in(known_picture(), noise);
  return fit;
}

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
    if (share == 0) continue;
    own->with_next += share * (1 - share);
    own[1].diagonal += share * share;
    own[1].values += share * row[x];
  }
}

std::vector<double> SegmentMeans::finish() const {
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

StripePattern::StripePattern(const StripeGrid& grid, const std::vector<double>& means)
    : grid_(grid), pieces_(std::max(2 * grid.segments() / segments_for_a_cosine, 1)) {
  Fit fit =
      fit_stripes(grid, Eigen::Map<const ArrayXXd>(means.data(), grid.segments(), grid.lines()));
  if (!fit.amplitudes.allFinite()) fit.amplitudes.setZero();
  const MatrixXd cosines = MatrixXd::NullaryExpr(
      fit.amplitudes.cols(), pieces_ + 1,
      [&](Index m, Index knot) { return cosine(m, static_cast<double>(knot) / pieces_); });
  MatrixXd knots = MatrixXd::Zero(grid.lines() + 1, pieces_ + 1);
  knots.topRows(grid.lines()) = fit.amplitudes.matrix().lazyProduct(cosines);
  knots_.assign(knots.data(), knots.data() + knots.size());
  defects_ = std::move(fit.defects);
}

void StripePattern::draw(std::int64_t y, std::int64_t x, std::int64_t count, double* values) const {
  const double scale = static_cast<double>(pieces_) / grid_.segments();
  const std::int64_t stride = grid_.lines() + 1;
  for (std::int64_t i = 0; i < count; ++i) {
    const StripeGrid::Position position = grid_.at(y, x + i);
    const auto line = static_cast<std::int64_t>(position.across);
    const auto piece = static_cast<int>(position.along * scale);
    const double outwards = position.across - static_cast<double>(line);
    const float* knot = &knots_[piece * stride + line];
    const double begin = knot[0] + outwards * (knot[1] - knot[0]);
    const double end = knot[stride] + outwards * (knot[stride + 1] - knot[stride]);
    values[i] = begin + (position.along * scale - piece) * (end - begin);
    if (defects_[line + (outwards > 0.5 ? 1 : 0)]) values[i] = -INFINITY;
  }
}

}  // namespace vartile::job

// A stripe is a gain, and a sum of a few cosines along its line. Their amplitudes have a Student's
// t prior, and the picture's differences a variance that is read from their neighbours; iteratively
// reweighted least squares finds both.

#include "job/stripes/pattern.hpp"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

#include "job/stripes/banded.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;
using Eigen::Index;
using Eigen::MatrixXd;

constexpr int segments_for_a_cosine = 8;
/// Lines so far apart are compared. With neighbours alone, the noise of each step would add up.
constexpr std::array<Index, 3> lags{1, 2, 4};
constexpr int reweightings = 4;
constexpr double degrees_of_freedom = 4;
/// The picture's differences are not independent, so they say less than their count suggests.
constexpr double prior_weight = 6;
constexpr double most_gain = 0.7;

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

/// The variance of the amplitudes of a `shape`, from the picture's second differences across the
/// lines. It includes what picture and noise add.
double variance_of(const ArrayXXd& shape, const ArrayXXd& picture) {
  const auto inner = shape.middleCols(1, shape.cols() - 2);
  const ArrayXXd products = (known_or_zero(across(across(picture))) * inner).colwise().mean();
  const ArrayXXd sizes = inner.square().colwise().mean().sqrt();
  return robust_variance((sizes > 0).select(products / sizes, 0)) / 6;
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

/// Over five lines.
ArrayXXd sums_around(const ArrayXXd& values) {
  ArrayXXd sums = ArrayXXd::Zero(values.rows(), values.cols());
  for (Index i = 0; i < values.cols(); ++i) {
    for (Index k = i - 2; k <= i + 2; ++k)
      sums.col(i) += values.col(std::clamp<Index>(k, 0, values.cols() - 1));
  }
  return sums;
}

/// Relative precisions of the picture's `differences`, which are high where it is flat.
ArrayXXd weights_for(const ArrayXXd& differences, const ArrayXXd& activity, double noise) {
  const Index count = differences.cols();
  const ArrayXXd own = known_or_zero(differences).square() +
                       (activity.leftCols(count) + activity.rightCols(count)) / 2;
  const ArrayXXd weights = (0.5 + sums_around(own) * (0.2 / noise)).inverse();
  return differences.isNaN().select(0, weights * weights.sqrt());
}

using Weights = std::array<ArrayXXd, lags.size()>;

/// The change of the `amplitudes` of a `shape` that minimises the weighted squares of the picture's
/// differences, plus those of the amplitudes.
ArrayXd best_change(const ArrayXXd& picture, const Weights& weights, const ArrayXXd& shape,
                    const ArrayXd& amplitudes, const ArrayXd& precisions) {
  ArrayXXd bands = ArrayXXd::Zero(lags.back() + 1, picture.cols());
  bands.row(0) = precisions;
  ArrayXd pulls = -precisions * amplitudes;
  for (std::size_t k = 0; k < lags.size(); ++k) {
    for (Index i = 0, j = lags[k]; j < picture.cols(); ++i, ++j) {
      const auto weighted = weights[k].col(i) * (shape.col(i) + shape.col(j)) / 2;
      const double link = (weighted * (shape.col(i) + shape.col(j))).sum() / 2;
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

/// The mean of the known segments in the lines around each, less that of its whole line.
ArrayXXd brightness_of(const ArrayXXd& picture, ArrayXd& line_means) {
  const ArrayXXd known = (!picture.isNaN()).cast<double>();
  const ArrayXXd around = sums_around(known_or_zero(picture)) / sums_around(known).max(1);
  line_means = (around * known).colwise().sum() / known.colwise().sum().max(1);
  return (around.rowwise() - line_means.transpose()) * known;
}

/// Holds the picture, which is what the stripes so far leave of the segments' means.
class Fit {
 public:
  Fit(const StripeGrid& grid, const ArrayXXd& means, const ArrayXXd& counts);

  ArrayXXd amplitudes;  ///< a column for each cosine
  ArrayXd gains;        ///< less 1; they scale the picture around the line's mean
  ArrayXd line_means;
  std::vector<bool> defects;

 private:
  [[nodiscard]] ArrayXXd picture() const { return means_.isNaN().select(NAN, picture_); }
  [[nodiscard]] ArrayXXd cosine_shape(Index order) const;
  void reweight(const ArrayXXd& guess, double noise);
  void improve(const ArrayXXd& shape, double least_variance, Eigen::Ref<ArrayXd> own);

  const StripeGrid& grid_;
  const ArrayXXd& means_;
  ArrayXXd picture_;
  ArrayXXd activity_;
  Weights weights_;
  double noise_ = 0;  ///< the variance of the difference of two segments
  double unit_ = 0;   ///< the variance of one of weight 1
};

ArrayXXd Fit::cosine_shape(Index order) const {
  const auto segments = static_cast<double>(means_.rows());
  const ArrayXd wave = ArrayXd::NullaryExpr(means_.rows(), [&](Index segment) {
    return cosine(order, (static_cast<double>(segment) + 0.5) / segments);
  });
  return wave.replicate(1, means_.cols());
}

void Fit::reweight(const ArrayXXd& guess, double noise) {
  for (std::size_t k = 0; k < lags.size(); ++k) {
    weights_[k] = weights_for(across(guess, lags[k]), activity_, noise);
    for (Index i = 0; i < weights_[k].cols(); ++i) weights_[k].col(i) *= grid_.worth_of(i);
  }
  const double squares = (weights_[0] * known_or_zero(across(guess)).square()).sum();
  unit_ = std::max(squares / static_cast<double>((weights_[0] > 0).count()), noise_ / 10);
}

void Fit::improve(const ArrayXXd& shape, double least_variance, Eigen::Ref<ArrayXd> own) {
  if (!(least_variance > 0)) return;
  // Stripes that are wider than a line have more variance than their second differences show.
  const double variance = std::clamp(2 * robust_variance(own), least_variance, 9 * least_variance);
  const ArrayXd precisions = prior_weight * unit_ * (degrees_of_freedom + 1) /
                             (degrees_of_freedom * variance + own.square());
  const ArrayXd change = best_change(picture_, weights_, shape, own, precisions);
  own += change;
  picture_ -= shape.rowwise() * change.transpose();
}

Fit::Fit(const StripeGrid& grid, const ArrayXXd& means, const ArrayXXd& counts)
    : amplitudes(ArrayXXd::Zero(means.cols(), means.rows() / segments_for_a_cosine)),
      gains(ArrayXd::Zero(means.cols())),
      line_means(gains),
      defects(means.cols() + 1),
      grid_(grid),
      means_(means),
      activity_(ArrayXXd::Zero(means.rows(), means.cols())) {
  if (means.cols() <= lags.back()) return;
  const ArrayXXd steps = across(means);
  noise_ = std::max(robust_variance(known_or_zero(along(across(steps)))) / 6,
                    1e-8 * robust_variance(known_or_zero(steps)));
  if (!(noise_ > 0)) return;
  // Where the picture changes along the lines, which stripes hardly do, it changes across them too.
  const ArrayXXd changes = known_or_zero(along(means)).square() / (2 * grid.length());
  activity_.topRows(changes.rows()) = changes;
  activity_.bottomRows(changes.rows()) += changes;

  // At first, all that the segments of a line share is taken for its stripe.
  const ArrayXd medians = medians_of(steps);
  ArrayXXd guess = means;
  double shared = 0;
  for (Index i = 1; i < means.cols(); ++i) guess.col(i) -= shared += medians[i - 1];
  amplitudes.col(0) = lone_stripes(medians);
  picture_ = known_or_zero(means).rowwise() - amplitudes.col(0).transpose();

  // Cosines that are too fast for stripes show what picture and noise add to a shape's variance.
  const Index cosines = amplitudes.cols();
  const auto background_in = [&](const ArrayXXd& values) {
    return (variance_of(cosine_shape(cosines), values) +
            variance_of(cosine_shape(cosines + 1), values)) /
           2;
  };
  const double background = background_in(means);
  ArrayXd variances = ArrayXd::Zero(cosines);
  variances[0] = std::max(variance_of(cosine_shape(0), means) - background, 1e-6 * noise_);
  // Gains leave their mark in any cosine that the picture has, so a faster one may be more telling.
  const ArrayXXd brightness = brightness_of(means, line_means);
  const double least = std::min(background, variance_of(cosine_shape(4 * cosines), means));
  double unexplained = std::max(variance_of(brightness, means) - 3 * least, 0.0);
  const double of_gains = std::min(unexplained / brightness.square().mean(), most_gain * most_gain);
  for (int round = 0; round < reweightings; ++round, unexplained /= 8) {
    // Until the gains are known, their stripes must not pass for edges.
    reweight(round == 0 ? guess : picture(), noise_ + 4 * unexplained);
    improve(cosine_shape(0), variances[0], amplitudes.col(0));
    improve(brightness, of_gains, gains);
    if (round == 0) {
      const ArrayXXd left = picture();
      const double left_background = background_in(left);
      for (Index m = 1; m < cosines; ++m)
        variances[m] = variance_of(cosine_shape(m), left) - left_background;
    }
    for (Index m = 1; m < cosines; ++m) {
      if (variances[m] > 0) improve(cosine_shape(m), variances[m], amplitudes.col(m));
    }
  }
  amplitudes.col(0) -= (counts * known_or_zero(means - picture_)).sum() / counts.sum();
  defects = defects_in(picture(), noise_);
}

}  // namespace

StripePattern::StripePattern(const StripeGrid& grid, const SegmentMeans& segments)
    : grid_(grid), pieces_(2 * grid.segments() / segments_for_a_cosine) {
  const auto table = [&](const std::vector<double>& values) {
    return ArrayXXd(Eigen::Map<const ArrayXXd>(values.data(), grid.segments(), grid.lines()));
  };
  const ArrayXXd means = table(segments.means());
  const Fit fit(grid, means, table(segments.counts()));
  const ArrayXd gains = fit.gains.max(-most_gain).min(most_gain);
  const MatrixXd cosines = MatrixXd::NullaryExpr(
      fit.amplitudes.cols(), pieces_ + 1,
      [&](Index m, Index knot) { return cosine(m, static_cast<double>(knot) / pieces_); });
  ArrayXXd knots = ArrayXXd::Zero(grid.lines() + 1, pieces_ + 2);
  knots.topLeftCorner(grid.lines(), pieces_ + 1) =
      fit.amplitudes.matrix().lazyProduct(cosines).array().colwise() - gains * fit.line_means;
  knots.col(pieces_ + 1).head(grid.lines()) = gains;
  if (!knots.allFinite()) knots.setZero();
  knots_.assign(knots.data(), knots.data() + knots.size());
  defects_ = fit.defects;
}

double StripePattern::corrected(std::int64_t y, std::int64_t x, double value) const {
  const StripeGrid::Position position = grid_.at(y, x);
  const auto line = static_cast<std::int64_t>(position.across);
  const double outwards = position.across - static_cast<double>(line);
  if (defects_[line + (outwards > 0.5 ? 1 : 0)]) return INFINITY;
  const auto at = [&](int knot) {
    const float* own = &knots_[knot * (grid_.lines() + 1) + line];
    return own[0] + outwards * (own[1] - own[0]);
  };
  const double along = position.along * pieces_ / grid_.segments();
  const auto piece = static_cast<int>(along);
  const double offset = at(piece) + (along - piece) * (at(piece + 1) - at(piece));
  return (value - offset) / (1 + at(pieces_ + 1));
}

}  // namespace vartile::job

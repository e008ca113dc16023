#include "parameters/illumination.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

constexpr int highest_degree = 5;
constexpr int highest_degree_in_volumes = 3;
/// Beyond so many pixels for each degree, a polynomial could follow the objects.
constexpr std::int64_t pixels_for_a_degree = 12;
/// The contrast is never taken to fall below this share.
constexpr double least_contrast = 0.03;

using Powers = std::array<double, highest_degree + 1>;

Powers powers_of(double position) {
  Powers powers{1};
  for (int k = 1; k <= highest_degree; ++k) powers[k] = powers[k - 1] * position;
  return powers;
}

std::int64_t degree_of(const Index3& powers) {
  return powers[0] + powers[1] + powers[2];
}

std::vector<Index3> powers_for(const Index3& size) {
  Index3 counts{};
  for (int a = 0; a < axes; ++a)
    counts[a] = 1 + std::min<std::int64_t>(size[a] / pixels_for_a_degree, highest_degree);
  std::vector<Index3> powers;
  for (int degree = 0; degree <= (counts[0] > 1 ? highest_degree_in_volumes : highest_degree);
       ++degree) {
    for_each_pixel(whole(counts), [&](const Index3& term) {
      if (degree_of(term) == degree) powers.push_back(term);
    });
  }
  return powers;
}

}  // namespace

Illumination::Illumination(const Index3& size, const std::vector<PlateauPixel>& pixels,
                           const Classify& classify)
    : size_(size), powers_(powers_for(size)), coefficients_(powers_.size()) {
  const auto count = static_cast<Eigen::Index>(pixels.size());
  const auto term_count = static_cast<Eigen::Index>(powers_.size());
  Eigen::MatrixXd terms(term_count, count);
  std::vector<double> values;
  for (Eigen::Index i = 0; i < count; ++i) {
    terms.col(i) = Eigen::VectorXd::Map(terms_at(pixels[i].place).data(), term_count);
    values.push_back(pixels[i].denoised);
  }
  reference_ = quantile(values, 0.5);
  const Eigen::ArrayXd seen = Eigen::ArrayXd::Map(values.data(), count);
  auto coefficients = Eigen::VectorXd::Map(coefficients_.data(), term_count);

  // It starts with one class, or the first classes would be those of the light.
  Eigen::ArrayXd levels = Eigen::ArrayXd::Constant(count, reference_);
  Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(count);
  std::vector<PlateauPixel> even = pixels;
  for (const int degree : {2, 2, 3, 4, 5, 5, 5}) {
    const Eigen::Index used =
        std::count_if(powers_.begin(), powers_.end(),
                      [&](const Index3& term) { return degree_of(term) <= degree; });
    const Eigen::ArrayXd response = 1 + gain_ * (levels - reference_);
    const Eigen::MatrixXd weighted =
        terms.topRows(used) * (weights.sqrt() * response).matrix().asDiagonal();
    Eigen::MatrixXd normal = weighted.lazyProduct(weighted.transpose());
    // Where no pixel tells, the light stays even.
    normal.diagonal().array() += 1e-7 * normal(0, 0);
    coefficients.head(used) =
        normal.ldlt().solve(weighted.lazyProduct((weights.sqrt() * (seen - levels)).matrix()));
    Eigen::ArrayXd shading = terms.transpose().lazyProduct(coefficients);
    coefficients[0] -= shading.mean();
    shading -= shading.mean();

    // A gain lies between that of an added background, and one that would put out all contrast.
    const Eigen::ArrayXd lever = shading * (levels - reference_);
    const double leverage = (weights * lever.square()).sum();
    if (leverage > 0) {
      gain_ = std::clamp((weights * lever * (seen - levels - shading)).sum() / leverage, 0.0,
                         (1 - least_contrast) / -shading.minCoeff());
    }

    for (Eigen::Index i = 0; i < count; ++i) even[i].denoised = evened(seen[i], shading[i]);
    const std::vector<Class> classes = classify(even);
    for (Eigen::Index i = 0; i < count; ++i) {
      const Class& own = classes[class_for(classes, even[i].denoised)];
      levels[i] = own.median;
      // Cauchy's loss, in the width of each class.
      weights[i] =
          1 / (std::pow(2 * own.deviation, 2) + std::pow(even[i].denoised - own.median, 2));
    }
  }
}

double Illumination::position(const Index3& pixel, int axis) const {
  return static_cast<double>(2 * pixel[axis] + 1) / static_cast<double>(size_[axis]) - 1;
}

std::vector<double> Illumination::terms_at(const Index3& pixel) const {
  const std::array along{powers_of(position(pixel, 0)), powers_of(position(pixel, 1)),
                         powers_of(position(pixel, 2))};
  std::vector<double> terms(powers_.size());
  std::transform(powers_.begin(), powers_.end(), terms.begin(), [&](const Index3& term) {
    return along[0][term[0]] * along[1][term[1]] * along[2][term[2]];
  });
  return terms;
}

std::vector<double> Illumination::shading(const Index3& first, std::int64_t count) const {
  const Powers along_slices = powers_of(position(first, 0));
  const Powers along_rows = powers_of(position(first, 1));
  Powers in_row{};
  for (std::size_t k = 0; k < powers_.size(); ++k)
    in_row[powers_[k][2]] +=
        coefficients_[k] * along_slices[powers_[k][0]] * along_rows[powers_[k][1]];
  std::vector<double> values(count);
  for (std::int64_t x = 0; x < count; ++x) {
    const double place = position({0, 0, first[2] + x}, 2);
    // Spelled out, so that no pixel rounds otherwise for where a rank's part begins.
    for (int k = highest_degree; k >= 0; --k) values[x] = std::fma(values[x], place, in_row[k]);
  }
  return values;
}

double Illumination::evened(double intensity, double shading) const {
  return reference_ +
         (intensity - reference_ - shading) / std::max(std::fma(gain_, shading, 1), least_contrast);
}

std::vector<PlateauPixel> Illumination::evened(std::vector<PlateauPixel> pixels) const {
  for (PlateauPixel& pixel : pixels) {
    const double here = shading(pixel.place, 1)[0];
    pixel.denoised = evened(pixel.denoised, here);
    pixel.recorded = evened(pixel.recorded, here);
  }
  return pixels;
}

std::vector<double> Illumination::numbers() const {
  std::vector<double> all = coefficients_;
  all.insert(all.end(), {reference_, gain_});
  return all;
}

}  // namespace vartile

#include "job/joint/mixing.hpp"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

#include "job/joint/haar.hpp"

namespace vartile::job {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Pixels are mixed in runs that stay in the cache.
constexpr std::int64_t run = 256;

}  // namespace

Mixing::Mixing(const Patches& patches, std::vector<Stabilizer> noise) : noise_(std::move(noise)) {
  basis_.resize(noise_.size() * noise_.size());
  for (std::size_t c = 0; c < noise_.size(); ++c) basis_[c * noise_.size() + c] = 1;
  const VectorXd means = means_of(patches);
  means_.assign(means.begin(), means.end());
}

Mixing Mixing::principal(const Patches& patches, std::vector<Stabilizer> noise,
                         std::optional<int> count) {
  // For the error of the noise's estimate.
  constexpr double margin = 1.15;
  Mixing mixing(patches, std::move(noise));
  const Index channels = patches.channels;
  const auto [covariance, samples] =
      haar_covariance(patches, 1, 2 * Eigen::Map<VectorXd>(mixing.means_.data(), channels));
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(covariance);
  // Marchenko and Pastur's edge, which the eigenvalues of noise do not pass.
  const double edge = std::pow(1 + std::sqrt(static_cast<double>(channels) / samples), 2);
  const Index above = (solver.eigenvalues().array() > margin * edge).count();
  const MatrixXd& vectors = solver.eigenvectors();
  MatrixXd basis = vectors.rowwise().reverse().leftCols(count.value_or(std::max<Index>(above, 1)));
  // Light stays positive, so that its noise grows with it.
  for (auto component : basis.colwise()) component *= component.sum() < 0 ? -1 : 1;
  mixing.basis_.assign(basis.data(), basis.data() + basis.size());
  const MatrixXd weighted = vectors * solver.eigenvalues().cwiseMax(1).cwiseInverse().asDiagonal();
  const MatrixXd precision = weighted.lazyProduct(vectors.transpose());
  mixing.precision_.assign(precision.data(), precision.data() + precision.size());
  return mixing;
}

Range Mixing::noise_range() const {
  const auto [least, most] = std::minmax_element(
      noise_.begin(), noise_.end(), [](const auto& a, const auto& b) { return a.sigma < b.sigma; });
  return {least->sigma, most->sigma};
}

/// Gives the unknown channels of a pixel their expected values, by Gauss and Seidel's method.
/// They lie `run` apart.
void Mixing::impute(double* scaled) const {
  constexpr int most_sweeps = 30;
  std::vector<int> unknown;
  bool has_known = false;
  for (int c = 0; c < channels(); ++c) {
    if (!std::isfinite(scaled[c * run])) unknown.push_back(c);
    has_known = has_known || (noise_[c].sigma > 0 && std::isfinite(scaled[c * run]));
  }
  if (!has_known) return;
  for (const int c : unknown) scaled[c * run] = 0;
  for (int sweep = 0; sweep < (unknown.size() > 1 ? most_sweeps : 1); ++sweep) {
    for (const int c : unknown) {
      const double* row = &precision_[c * noise_.size()];
      double sum = 0;
      for (int other = 0; other < channels(); ++other) sum += row[other] * scaled[other * run];
      scaled[c * run] -= sum / row[c];
    }
  }
}

template <class Sample, class Stabilized>
void Mixing::rotate(const Sample* channels, std::int64_t pixels, const Stabilized& stabilized,
                    int first, int count, Sample* components) const {
  std::vector<double> scaled(noise_.size() * run);
  for (std::int64_t begin = 0; begin < pixels; begin += run) {
    const std::int64_t length = std::min(run, pixels - begin);
    std::array<double, run> sums{};
    for (std::size_t c = 0; c < noise_.size(); ++c) {
      for (std::int64_t i = 0; i < length && noise_[c].sigma > 0; ++i)
        sums[i] += scaled[c * run + i] =
            stabilized(c, channels[c * pixels + begin + i]) - means_[c];
    }
    for (std::int64_t i = 0; i < length && !precision_.empty(); ++i) {
      if (!std::isfinite(sums[i])) impute(&scaled[i]);
    }
    for (int k = 0; k < count; ++k) {
      sums.fill(0);
      for (std::size_t c = 0; c < noise_.size(); ++c) {
        const double share = basis_[(first + k) * noise_.size() + c];
        // Infinity asks to be filled, and must not cancel to NaN.
        for (std::int64_t i = 0; i < length && share != 0; ++i)
          sums[i] += std::isinf(scaled[c * run + i]) ? INFINITY : share * scaled[c * run + i];
      }
      std::copy_n(sums.begin(), length, components + k * pixels + begin);
    }
  }
}

template <class Sample>
void Mixing::forward(const Sample* channels, std::int64_t pixels, const Range& range,
                     Sample* components) const {
  const auto stabilized = [&](std::size_t channel, double sample) {
    return noise_[channel].forward(mapped(sample, range));
  };
  rotate(channels, pixels, stabilized, 0, this->components(), components);
}

template <class Sample>
void Mixing::inverse(const Sample* components, std::int64_t pixels, const Range& range,
                     Sample* channels) const {
  for (std::int64_t begin = 0; begin < pixels; begin += run) {
    const std::int64_t length = std::min(run, pixels - begin);
    for (std::size_t c = 0; c < noise_.size(); ++c) {
      std::array<double, run> sums{};
      for (int k = 0; k < this->components(); ++k) {
        const double share = basis_[k * noise_.size() + c];
        for (std::int64_t i = 0; i < length && share != 0; ++i)
          sums[i] += share * components[k * pixels + begin + i];
      }
      for (std::int64_t i = 0; i < length && noise_[c].sigma > 0; ++i)
        channels[c * pixels + begin + i] =
            in_samples(noise_[c].inverse(means_[c] + sums[i]), range);
    }
  }
}

Patches Mixing::forward(const Patches& patches, int first, int count) const {
  Patches mixed{patches.image_size, patches.shape, count, {}, patches.zero};
  const auto as_it_is = [](std::size_t /*channel*/, double value) { return value; };
  mixed.values.resize(count_of(patches) * values_per_patch(mixed));
  for (std::int64_t patch = 0; patch < count_of(patches); ++patch) {
    rotate(values_of(patches, patch, 0), volume(patches.shape), as_it_is, first, count,
           &mixed.values[patch * values_per_patch(mixed)]);
  }
  return mixed;
}

template void Mixing::forward(const float*, std::int64_t, const Range&, float*) const;
template void Mixing::forward(const double*, std::int64_t, const Range&, double*) const;
template void Mixing::inverse(const float*, std::int64_t, const Range&, float*) const;
template void Mixing::inverse(const double*, std::int64_t, const Range&, double*) const;

}  // namespace vartile::job

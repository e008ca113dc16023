#include "parameters/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace vartile {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t fewest_known_pixels = 4;
/// Each block with unknown pixels needs a basis of its own, at 100 times the cost.
constexpr std::size_t enough_pixels = 10240;

double dot(const Vector& left, const Vector& right) {
  return std::transform_reduce(left.begin(), left.end(), right.begin(), 0.0);
}

/// The cosine basis of a block, from low to high frequency.
std::vector<Vector> cosines(const Index3& shape) {
  std::vector<std::pair<double, Vector>> waves;
  for_each_pixel(whole(shape), [&](const Index3& periods) {
    std::array<double, axes> frequency{};
    for (int a = 0; a < axes; ++a) {
      frequency[a] = M_PI * static_cast<double>(periods[a]) / static_cast<double>(shape[a]);
    }
    Vector wave;
    for_each_pixel(whole(shape), [&](const Index3& pixel) {
      double value = 1;
      for (int a = 0; a < axes; ++a) {
        value *= std::cos(frequency[a] * (static_cast<double>(pixel[a]) + 0.5));
      }
      wave.push_back(value);
    });
    // The product makes diagonal waves, which hold least of a picture, the last among equals.
    const double rank = frequency[0] + frequency[1] + frequency[2];
    waves.emplace_back(rank + 1e-3 * frequency[1] * frequency[2], std::move(wave));
  });
  std::sort(waves.begin(), waves.end());
  std::vector<Vector> basis(waves.size());
  for (std::size_t k = 0; k < waves.size(); ++k) basis[k] = std::move(waves[k].second);
  return basis;
}

/// The cosine transform over the known pixels of a block. Gram-Schmidt, from low to high frequency,
/// keeps it orthonormal there, so that white noise stays white.
class Transform {
 public:
  Transform(const std::vector<Vector>& waves, const Vector& block) {
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (!std::isnan(block[i])) known_.push_back(i);
    }
    const std::size_t count = known_.size();
    columns_.resize(count * count);
    std::vector<Vector> basis;
    for (auto wave = waves.begin(); wave != waves.end() && basis.size() < count; ++wave) {
      Vector next(count);
      for (std::size_t i = 0; i < count; ++i) next[i] = (*wave)[known_[i]];
      for (const Vector& earlier : basis) {
        const double overlap = dot(next, earlier);
        for (std::size_t i = 0; i < count; ++i) next[i] -= overlap * earlier[i];
      }
      const double norm = std::sqrt(dot(next, next));
      if (norm < 1e-3) continue;
      for (std::size_t i = 0; i < count; ++i) columns_[i * count + basis.size()] = next[i] /= norm;
      basis.push_back(std::move(next));
    }
  }

  [[nodiscard]] Spectrum spectrum_of(const Vector& block) const {
    const std::size_t count = known_.size();
    const double origin = block[known_[0]];
    Vector coefficients(count);
    for (std::size_t i = 0; i < count; ++i) {
      const double value = block[known_[i]] - origin;
      const double* column = &columns_[i * count];
      for (std::size_t k = 0; k < count; ++k) coefficients[k] += value * column[k];
    }
    const auto mean_square = [&](std::size_t begin, std::size_t end) {
      const double* band = coefficients.data();
      return std::transform_reduce(band + begin, band + end, band + begin, 0.0) /
             static_cast<double>(end - begin);
    };
    const std::size_t split = std::min(count * 3 / 4 + 1, count - 1);
    // Quantised blocks often share a mean, and rounding must not decide their order.
    const double tilted_sum = coefficients[0] + coefficients[1] / 16;
    return {origin + tilted_sum / std::sqrt(static_cast<double>(count)),
            mean_square(1, 2 + count / 16), mean_square(1, split), mean_square(split, count),
            static_cast<int>(count - split)};
  }

 private:
  std::vector<std::size_t> known_;
  Vector columns_;
};

struct Census {
  std::size_t known = 0;
  std::size_t changes = 0;  ///< known pixels that differ from the one before
};

Census census_of(const Vector& block) {
  Census census;
  double last = 0;
  for (const double value : block) {
    if (std::isnan(value)) continue;
    if (census.known++ > 0 && value != last) ++census.changes;
    last = value;
  }
  return census;
}

}  // namespace

std::vector<Spectrum> spectra_of(const Patches& patches, std::int64_t pixels) {
  const Index3 shape = block_shape(patches.shape, pixels);
  const std::vector<Vector> waves = cosines(shape);
  const Transform transform(waves, Vector(volume(shape)));

  std::vector<Spectrum> spectra;
  std::vector<Vector> with_gaps;
  std::size_t drawn = 0;
  for_each_block(patches, shape, [&](const Vector& block) {
    const auto [known, changes] = census_of(block);
    if (known < fewest_known_pixels || changes == 0) return;
    if (3 * changes < known + 2) {
      ++drawn;
    } else if (known < block.size()) {
      with_gaps.push_back(block);
    } else {
      spectra.push_back(transform.spectrum_of(block));
    }
  });
  if (drawn > 3 * (spectra.size() + with_gaps.size())) return {};

  const std::size_t enough_blocks = enough_pixels / pixels;
  const std::size_t added =
      std::min(with_gaps.size(), enough_blocks - std::min(spectra.size(), enough_blocks));
  for (std::size_t i = 0; i < added; ++i) {
    const Vector& block = with_gaps[i * with_gaps.size() / added];
    spectra.push_back(Transform(waves, block).spectrum_of(block));
  }
  return spectra;
}

}  // namespace vartile

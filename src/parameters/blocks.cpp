#include "parameters/blocks.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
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

/// From low to high frequency, with the mean first.
std::vector<Index3> waves_of(const Index3& shape) {
  std::vector<std::pair<double, Index3>> ranked;
  for_each_pixel(whole(shape), [&](const Index3& wave) {
    std::array<double, axes> frequency{};
    for (int a = 0; a < axes; ++a) {
      frequency[a] = static_cast<double>(wave[a]) / static_cast<double>(shape[a]);
    }
    // The product makes diagonal waves, which hold least of a picture, the last among equals.
    const double sum = frequency[0] + frequency[1] + frequency[2];
    ranked.emplace_back(sum + 1e-3 * (frequency[0] + frequency[1]) * frequency[2], wave);
  });
  std::sort(ranked.begin(), ranked.end());
  std::vector<Index3> waves(ranked.size());
  for (std::size_t k = 0; k < waves.size(); ++k) waves[k] = ranked[k].second;
  return waves;
}

/// A straight ramp stands in for the first cosine, so that shading leaks into no other wave.
Vector values_of(const Index3& wave, const Index3& shape) {
  Vector values;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    double value = 1;
    for (int a = 0; a < axes; ++a) {
      const double place = (static_cast<double>(pixel[a]) + 0.5) / static_cast<double>(shape[a]);
      value *= wave[a] == 1 ? 1 - 2 * place : std::cos(M_PI * static_cast<double>(wave[a]) * place);
    }
    values.push_back(value);
  });
  return values;
}

/// Gram-Schmidt on the values that the `waves` have at the `places`.
std::vector<Vector> orthonormal(const std::vector<Vector>& waves,
                                const std::vector<std::size_t>& places) {
  const std::size_t count = places.size();
  std::vector<Vector> basis;
  for (auto wave = waves.begin(); wave != waves.end() && basis.size() < count; ++wave) {
    Vector next(count);
    for (std::size_t i = 0; i < count; ++i) next[i] = (*wave)[places[i]];
    for (const Vector& earlier : basis) {
      const double overlap = dot(next, earlier);
      for (std::size_t i = 0; i < count; ++i) next[i] -= overlap * earlier[i];
    }
    const double norm = std::sqrt(dot(next, next));
    if (norm < 1e-3) continue;
    for (double& value : next) value /= norm;
    basis.push_back(std::move(next));
  }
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
    const std::vector<Vector> basis = orthonormal(waves, known_);
    for (std::size_t k = 0; k < basis.size(); ++k) {
      for (std::size_t i = 0; i < count; ++i)
        columns_[i * count + k] = static_cast<float>(basis[k][i]);
    }
  }

  [[nodiscard]] Block apply(const Vector& pixels, const Range& extremes) const {
    const std::size_t count = known_.size();
    const double origin = pixels[known_[0]];
    const double unit = extremes.high - extremes.low;
    std::vector<float> coefficients(count);
    double clipped = 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double pixel = pixels[known_[i]];
      clipped += pixel == extremes.low || pixel == extremes.high ? 1 : 0;
      const auto value = static_cast<float>((pixel - origin) / unit);
      const float* column = &columns_[i * count];
      for (std::size_t k = 0; k < count; ++k) coefficients[k] += value * column[k];
    }
    // Quantised blocks often share a mean, and rounding must not decide their order.
    const double tilted_sum = coefficients[0] + coefficients[1] / 16;
    coefficients.erase(coefficients.begin());
    for (float& coefficient : coefficients) coefficient *= coefficient;
    return {origin + unit * tilted_sum / std::sqrt(static_cast<double>(count)),
            clipped / static_cast<double>(count), std::move(coefficients)};
  }

 private:
  std::vector<std::size_t> known_;
  std::vector<float> columns_;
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

/// Whether a pixel stands alone on a flat ground, as a photon in the dark does and no drawn line.
bool has_lone_pixel(const Vector& block, std::int64_t width) {
  const auto height = static_cast<std::int64_t>(block.size()) / width;
  for (std::int64_t y = 1; y + 1 < height; ++y) {
    for (std::int64_t x = 1; x + 1 < width; ++x) {
      const double* here = &block[y * width + x];
      const auto ground_in = [&](const double* middle) {
        return std::count(middle - 1, middle + 2, here[1]);
      };
      if (*here > here[1] &&
          ground_in(here - width) + ground_in(here) + ground_in(here + width) == 8) {
        return true;
      }
    }
  }
  return false;
}

/// Whether up to three pixels dwarf the noise of the others. Their power is as white as noise.
bool has_hot_pixel(const Vector& block) {
  constexpr double kurtosis_of_three = 15;
  constexpr double deviations = 20;
  const double mean = std::reduce(block.begin(), block.end()) / static_cast<double>(block.size());
  double squares = 0;
  double fourths = 0;
  for (const double value : block) {
    const double square = (value - mean) * (value - mean);
    squares += square;
    fourths += square * square;
  }
  if (!(fourths * static_cast<double>(block.size()) > kurtosis_of_three * squares * squares))
    return false;
  const double usual = quantile(block, 0.85) - quantile(block, 0.15);
  return usual > 0 && std::sqrt(fourths / squares) > deviations * usual / 2;
}

Range extremes_of(const Patches& patches) {
  Range extremes{std::numeric_limits<double>::max(), std::numeric_limits<double>::lowest()};
  for (const double value : patches.values) {
    if (value < extremes.low) extremes.low = value;
    if (value > extremes.high) extremes.high = value;
  }
  return extremes;
}

}  // namespace

std::vector<Vector> line_basis(std::int64_t length) {
  std::vector<Vector> waves;
  std::vector<std::size_t> places;
  for (std::int64_t k = 0; k < length; ++k) {
    waves.push_back(values_of({0, 0, k}, {1, 1, length}));
    places.push_back(k);
  }
  return orthonormal(waves, places);
}

Blocks blocks_of(const Patches& patches, const Index3& shape) {
  const Range extremes = extremes_of(patches);
  Blocks blocks{shape, waves_of(shape), extremes.high - extremes.low, {}};
  std::vector<Vector> waves;
  for (const Index3& wave : blocks.waves) waves.push_back(values_of(wave, shape));
  blocks.waves.erase(blocks.waves.begin());
  const Transform transform(waves, Vector(volume(shape)));

  std::vector<Vector> with_gaps;
  std::size_t drawn = 0;
  for_each_block(patches, shape, [&](const Vector& block) {
    const auto [known, changes] = census_of(block);
    if (known < fewest_known_pixels || changes == 0) return;
    if (3 * changes < known + 2 && !has_lone_pixel(block, shape[2])) {
      ++drawn;
    } else if (known < block.size()) {
      with_gaps.push_back(block);
    } else if (!has_hot_pixel(block)) {
      blocks.list.push_back(transform.apply(block, extremes));
    }
  });
  if (drawn > 3 * (blocks.list.size() + with_gaps.size())) {
    blocks.list.clear();
    return blocks;
  }

  const std::size_t enough_blocks = enough_pixels / volume(shape);
  const std::size_t added =
      std::min(with_gaps.size(), enough_blocks - std::min(blocks.list.size(), enough_blocks));
  for (std::size_t i = 0; i < added; ++i) {
    const Vector& block = with_gaps[i * with_gaps.size() / added];
    blocks.list.push_back(Transform(waves, block).apply(block, extremes));
  }
  return blocks;
}

}  // namespace vartile

#include "parameters/blocks.hpp"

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

/// A ramp and a parabola stand in for the first cosines, so that shading leaks into no other wave.
Vector values_of(const Index3& wave, const Index3& shape) {
  Vector values;
  for_each_pixel(whole(shape), [&](const Index3& pixel) {
    double value = 1;
    for (int a = 0; a < axes; ++a) {
      const double place = (static_cast<double>(pixel[a]) + 0.5) / static_cast<double>(shape[a]);
      const auto half_periods = static_cast<double>(wave[a]);
      value *= wave[a] <= 2 ? std::pow(1 - 2 * place, half_periods)
                            : std::cos(M_PI * half_periods * place);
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

struct Transformed {
  Block block;
  std::vector<float> powers;
};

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

  [[nodiscard]] Transformed apply(const Vector& pixels, std::size_t corner,
                                  const Range& extremes) const {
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
    // With unknown pixels, a coefficient stands for several.
    std::vector<float> powers(pixels.size() - 1);
    for (std::size_t k = 0; k < powers.size(); ++k) {
      const float coefficient =
          coefficients[1 + (count == pixels.size() ? k : k * (count - 1) / powers.size())];
      powers[k] = coefficient * coefficient;
    }
    const auto known = static_cast<double>(count);
    const double mean = origin + unit * coefficients[0] / std::sqrt(known);
    std::array<double, 3> moments{};
    for (const std::size_t place : known_) {
      const double deviation = (pixels[place] - mean) / unit;
      const double square = deviation * deviation;
      moments = {moments[0] + square, moments[1] + square * deviation,
                 moments[2] + square * square};
    }
    const double variance = moments[0] / known;
    return {
        {origin + unit * tilted_sum / std::sqrt(known), clipped / known,
         moments[1] / moments[0] / std::sqrt(variance), moments[2] / moments[0] / variance, corner},
        std::move(powers)};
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

/// Whether a speck stands alone, as a photon in the dark does and no drawn line or edge.
bool has_speck(const Vector& block, std::int64_t width) {
  constexpr std::int64_t reach = 2;
  const auto height = static_cast<std::int64_t>(block.size()) / width;
  for (std::int64_t y = reach; y + reach < height; ++y) {
    for (std::int64_t x = reach; x + reach < width; ++x) {
      const double* here = &block[y * width + x];
      bool alone = true;
      for (std::int64_t i = -reach; i <= reach && alone; ++i) {
        alone = *here > std::max({here[i - reach * width], here[i + reach * width],
                                  here[i * width - reach], here[i * width + reach]});
      }
      if (alone) return true;
    }
  }
  return false;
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
  Blocks blocks{shape, waves_of(shape), extremes.high - extremes.low, patches.zero,
                smallest_step(patches)};
  std::vector<Vector> waves;
  for (const Index3& wave : blocks.waves) waves.push_back(values_of(wave, shape));
  blocks.waves.erase(blocks.waves.begin());
  const Transform transform(waves, Vector(volume(shape)));

  std::vector<Transformed> all;
  std::vector<std::pair<Vector, std::size_t>> with_gaps;
  // Blocks that are mostly constant show a drawing, unless lone specks are common in them.
  std::vector<Transformed> sparse;
  std::size_t with_specks = 0;
  // An odd step meets every phase of a codec's or a mosaic's grid. In a small image it is shorter.
  const std::int64_t overlap = 2 * patches.values.size() < values_in_a_sample ? 3 : 1;
  Index3 step = shape;
  for (std::int64_t& side : step) side -= side >= 8 ? overlap : 0;
  Vector block(volume(shape));
  for_each_block_place(patches, shape, step, [&](std::size_t corner, const auto& offsets) {
    for (std::size_t i = 0; i < block.size(); ++i) block[i] = patches.values[corner + offsets[i]];
    const auto [known, changes] = census_of(block);
    if (known < fewest_known_pixels || changes == 0) return;
    const bool is_sparse = 3 * changes < known + 2;
    if (known == block.size()) {
      (is_sparse ? sparse : all).push_back(transform.apply(block, corner, extremes));
      with_specks += is_sparse && has_speck(block, shape[2]) ? 1 : 0;
    } else if (!is_sparse) {
      with_gaps.emplace_back(block, corner);
    }
  });
  if (20 * with_specks > sparse.size()) {
    std::move(sparse.begin(), sparse.end(), std::back_inserter(all));
  } else if (sparse.size() > 3 * (all.size() + with_gaps.size())) {
    return blocks;
  }

  const std::size_t enough_blocks = enough_pixels / volume(shape);
  const std::size_t added =
      std::min(with_gaps.size(), enough_blocks - std::min(all.size(), enough_blocks));
  blocks.with_gaps = added;
  for (std::size_t i = 0; i < added; ++i) {
    const auto& [pixels, corner] = with_gaps[i * with_gaps.size() / added];
    all.push_back(Transform(waves, pixels).apply(pixels, corner, extremes));
  }
  std::stable_sort(all.begin(), all.end(), [](const Transformed& a, const Transformed& b) {
    return a.block.brightness < b.block.brightness;
  });
  blocks.powers.reserve(all.size() * blocks.waves.size());
  for (const auto& [facts, powers] : all) {
    blocks.list.push_back(facts);
    blocks.powers.insert(blocks.powers.end(), powers.begin(), powers.end());
  }
  return blocks;
}

std::vector<double> Blocks::weighted_sums(const std::vector<float>& weights) const {
  std::vector<double> sums(list.size());
  for (std::size_t block = 0; block < sums.size(); ++block) {
    const float* own = powers_of(block);
    float sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
    for (std::size_t k = 0; k < weights.size(); ++k) sum += weights[k] * own[k];
    sums[block] = sum;
  }
  return sums;
}

}  // namespace vartile

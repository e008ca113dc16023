// perf/fit_noise.py fits the weights, and states the same network in NumPy.

#include "parameters/noise_regression.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parameters/calibration.hpp"

namespace vartile {
namespace {

using Vector = std::vector<double>;

constexpr std::size_t width = 40;
constexpr std::size_t pooling_layers = 2;
constexpr std::size_t outputs = ring_count + 1;

/// Layer by layer and output by output: the bias, and a weight for each input.
constexpr double weights[] = {
#include "parameters/noise_weights.inc"
};
static_assert(std::size(weights) == width * (1 + feature_count) +
                                        pooling_layers * width * (1 + 2 * width) +
                                        outputs * (1 + width));

Vector affine(const double* layer, const Vector& inputs, std::size_t count) {
  Vector result(count);
  for (double& output : result) {
    output = std::inner_product(inputs.begin(), inputs.end(), layer + 1, *layer);
    layer += 1 + inputs.size();
  }
  return result;
}

double silu(double value) {
  return value / (1 + std::exp(-value));
}

struct ClassNoise {
  Rings share;   ///< of the power of the class's quiet blocks, in each ring
  double error;  ///< the mean error of its logarithm
};

std::vector<ClassNoise> run_network(const std::vector<BrightnessClass>& classes) {
  const double* layer = weights;
  std::vector<Vector> states;
  for (const BrightnessClass& group : classes) {
    Vector& state = states.emplace_back(affine(layer, group.features, width));
    std::transform(state.begin(), state.end(), state.begin(), silu);
  }
  layer += width * (1 + feature_count);

  // Each class learns of the others through their mean.
  for (std::size_t round = 0; round < pooling_layers; ++round) {
    Vector inputs(2 * width);
    for (const Vector& state : states) {
      for (std::size_t i = 0; i < width; ++i)
        inputs[width + i] += state[i] / static_cast<double>(states.size());
    }
    for (Vector& state : states) {
      std::copy(state.begin(), state.end(), inputs.begin());
      const Vector change = affine(layer, inputs, width);
      for (std::size_t i = 0; i < width; ++i) state[i] += silu(change[i]);
    }
    layer += width * (1 + 2 * width);
  }

  std::vector<ClassNoise> found;
  for (const Vector& state : states) {
    // Whatever the features are, noise is not far above the quiet blocks, nor exactly nothing.
    constexpr double least_log = -16;
    constexpr double greatest_log = 3;
    Vector values = affine(layer, state, outputs);
    for (double& value : values) value = std::exp(std::clamp(value, least_log, greatest_log));
    ClassNoise& noise = found.emplace_back();
    std::copy_n(values.begin(), ring_count, noise.share.begin());
    noise.error = values.back();
  }
  return found;
}

/// Shading hides the noise in the slopes. Where that rises towards them, it is taken to go on,
/// because a smooth picture keeps all of it that is missed.
Rings extended_to_slopes(Rings share, const Rings& quiet) {
  const RegressionCalibration& numbers = calibration.regression;
  const double rise = share[1] * quiet[1] / (share[3] * quiet[3]);
  const double whole_rise = std::log(share[1] * quiet[1] / (share.back() * quiet.back()));
  if (rise <= 1 || whole_rise <= numbers.least_rise) return share;
  const double extended = std::pow(rise, numbers.rise_of_slopes) * share[1] * quiet[1] / quiet[0];
  share[0] = std::max(share[0], std::min(extended, numbers.most_of_slopes));
  return share;
}

}  // namespace

RegressedNoise regress_noise(const Blocks& blocks) {
  constexpr double most_clipped_share = 0.01;
  const std::size_t waves = blocks.waves.size();
  const auto mean_of = [&](const Spectrum& powers) {
    return std::reduce(powers.begin(), powers.end()) / static_cast<double>(waves);
  };
  const std::vector<BrightnessClass> classes = classes_of(blocks);
  const std::vector<ClassNoise> found = run_network(classes);
  RegressedNoise result{{}, Spectrum(waves)};
  // Within a ring, the spectrum has the shape that it shows where it is purest.
  Spectrum shape(waves);
  Rings powers{};
  double total = 0;
  double usual_error = 0;
  for (std::size_t c = 0; c < classes.size(); ++c) {
    const BrightnessClass& group = classes[c];
    const double share = static_cast<double>(group.count) / static_cast<double>(blocks.list.size());
    const Rings quiet = ring_means(group.quiet.data(), waves);
    const Rings extended = extended_to_slopes(found[c].share, quiet);
    Spectrum noise(waves);
    for (std::size_t ring = 0; ring < ring_count; ++ring) {
      const double of_noise = found[c].share[ring];
      powers[ring] += share * extended[ring] * quiet[ring];
      for (auto [k, end] = waves_in(ring, waves); k < end; ++k) {
        noise[k] = of_noise * group.quiet[k];
        shape[k] += share * std::min(of_noise, 1.0) * noise[k];
      }
    }
    result.error += share * mean_of(noise) * found[c].error;
    total += share * mean_of(noise);
    usual_error += share * found[c].error;
    result.levels.push_back({group.brightness, mean_of(noise) * blocks.unit * blocks.unit,
                             found[c].error, share, 0, group.clipped > most_clipped_share});
  }
  // A few loud classes of edges, or many empty ones, say nothing of the others.
  result.error = std::min(result.error / total, usual_error);
  const Rings of_shape = ring_means(shape.data(), waves);
  for (std::size_t ring = 0; ring < ring_count; ++ring) {
    for (auto [k, end] = waves_in(ring, waves); k < end; ++k)
      result.spectrum[k] = shape[k] * powers[ring] / of_shape[ring];
  }
  const double mean = mean_of(result.spectrum);
  for (double& power : result.spectrum) power /= mean;
  return result;
}

}  // namespace vartile

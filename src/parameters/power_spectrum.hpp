#pragma once

// Spectra on an even grid of frequencies, and what the blocks' DCT shows of them.

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "parameters/blocks.hpp"

namespace vartile {

/// Along each axis, in radians for each pixel.
using Frequencies = std::array<std::vector<double>, axes>;

Index3 counts_of(const Frequencies& frequencies);

/// Multiplies one axis of an array by a matrix, given as `entry(new place, old place)`.
template <class Value, class Entry>
std::vector<Value> along(int axis, Index3& size, std::int64_t length,
                         const std::vector<Value>& values, const Entry& entry) {
  const std::int64_t old_length = std::exchange(size[axis], length);
  const std::int64_t inner = axis == 0 ? size[1] * size[2] : axis == 1 ? size[2] : 1;
  std::vector<Value> result(volume(size));
  for (std::int64_t to = 0; to < length; ++to) {
    for (std::int64_t from = 0; from < old_length; ++from) {
      const Value factor = entry(to, from);
      for (std::int64_t outer = 0; outer < volume(size) / inner / length; ++outer) {
        Value* target = &result[(outer * length + to) * inner];
        const Value* source = &values[(outer * old_length + from) * inner];
        for (std::int64_t i = 0; i < inner; ++i) target[i] += factor * source[i];
      }
    }
  }
  return result;
}

/// How much of each frequency leaks into each wave of a block.
class BlockResponse {
 public:
  BlockResponse(const Frequencies& frequencies, const Blocks& blocks);

  /// The mean power of each wave, for a picture with these `powers` at the frequencies.
  [[nodiscard]] Spectrum forward(std::vector<double> powers) const;
  [[nodiscard]] std::vector<double> adjoint(const Spectrum& spectrum) const;

 private:
  const Blocks& blocks_;
  Index3 counts_;
  std::array<std::vector<double>, axes> leaks_;  ///< wave by wave, frequency by frequency
};

/// Turns white noise into correlated noise of the same variance. Its origin is its middle.
struct NoiseFilter {
  Index3 size{1, 1, 1};
  std::vector<double> weights{1};
};

/// The spectrum of stationary noise that is its own mirror image along each axis.
struct PowerSpectrum {
  Frequencies frequencies;
  std::vector<double> powers;  ///< their mean is the variance

  /// Undoes the leaks, which flatten the spectrum that the blocks show.
  static PowerSpectrum behind(const Blocks& blocks, const Spectrum& spectrum);

  [[nodiscard]] double variance() const;
  /// The share of the frequencies that it fills: 1 for white noise.
  [[nodiscard]] double bandwidth() const;
  /// Of neighbours along `axis`.
  [[nodiscard]] double correlation(int axis) const;
  [[nodiscard]] NoiseFilter filter() const;
};

}  // namespace vartile

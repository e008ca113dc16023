#pragma once

// Spectra on an even grid of frequencies, and what the blocks' DCT shows of them.

#include <array>
#include <cmath>
#include <vector>

#include "parameters/blocks.hpp"
#include "sampling/along_axis.hpp"

namespace vartile {

/// Along each axis, in radians for each pixel.
using Frequencies = std::array<std::vector<double>, axes>;

Index3 counts_of(const Frequencies& frequencies);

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

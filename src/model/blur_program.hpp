#pragma once

#include <optional>
#include <vector>

#include "kernels/blur_plan.hpp"
#include "kernels/tile_layout.hpp"
#include "model/blur_kernel.hpp"

namespace vartile {

/// The cheapest way found to apply a kernel: as passes over a tile, or by FFT if there are none.
struct BlurProgram {
  struct Read {
    kernels::Scratch source;  ///< blur_input stands for the image in either direction
    Index3 offset;
    double weight;
  };
  struct Pass {
    kernels::Scratch target;
    std::vector<Read> reads;
    /// Set if the reads are a box along this axis, whose sum can slide from place to place.
    std::optional<int> sliding_axis{};
  };
  std::vector<Pass> passes;
};

/// `tolerance` bounds the summed error in the weights that a low-rank form may make.
BlurProgram program_for(const BlurKernel& kernel, double tolerance, bool may_use_fft);

/// A program in the kernels' terms, for one tile layout.
template <class Real>
struct CompiledBlur {
  std::vector<kernels::BlurPass> passes;  ///< of the blur, then of its adjoint
  std::vector<kernels::Tap<Real>> taps;
};

/// How many values a program reads or writes beyond either end of a tile's rows.
std::int64_t blur_margin(const BlurProgram& program, const kernels::TileLayout& layout);

template <class Real>
CompiledBlur<Real> compile(const BlurProgram& program, const kernels::TileLayout& layout,
                           std::int64_t scratch_stride);

}  // namespace vartile

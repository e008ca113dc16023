#pragma once

#include <array>
#include <optional>

#include "decomposition/stencil.hpp"
#include "model/blur_program.hpp"
#include "model/terms.hpp"
#include "vartile/options.hpp"
#include "vartile/problem.hpp"

namespace vartile {

/// The operators of a problem on an image of a given size: all that does not depend on the pixels.
struct Model {
  Index3 size{};  ///< of u, which has a margin if the boundary is unknown
  Box window{};   ///< the part of that which the image covers
  int channels = 1;
  int dimensions = 2;
  Regularizer regularizer = Regularizer::tv;
  std::vector<kernels::Difference> differences;  ///< of K; none for a blur by itself
  Fidelity fidelity = Fidelity::l2;
  std::array<double, axes> inverse_spacing{};  ///< relative to the columns
  bool skips_nodata = false;
  bool has_holes = false;   ///< unknown pixels that are filled
  bool packs_dual = false;  ///< see kernels/dual_storage.hpp
  std::optional<BlurKernel> blur;
  BlurProgram blur_program;
  bool blur_is_global = false;  ///< see GlobalBlur; the tiles then hold the regulariser alone
};

inline bool blurs_on_tiles(const Model& model) {
  return model.blur && !model.blur_is_global;
}

/// Nothing but a blur, which is global if it takes an FFT.
Model model_of_blur(const Index3& size, BlurKernel kernel, Precision precision);

Model model_for(const Index3& size, int channels, const Problem& problem, Precision precision,
                bool may_be_global = false);

/// With a global blur where that suits the method.
Model model_for(const Index3& size, int channels, const Problem& problem, const Options& options);

/// The pixels that the regulariser and the data term read.
Stencil stencil_of(const Model& model);

/// The components of K u at each pixel, for the regulariser's operator K.
inline int components_of(const Model& model) {
  return static_cast<int>(model.differences.size());
}

/// Whether K reads pixels before the one that it is taken at.
bool looks_back(const Model& model);

/// Upper bounds on the squared norms of the gradient, of K and of A.
double squared_gradient_norm(const Model& model);
double squared_regularizer_norm(const Model& model);
double squared_data_norm(const Model& model);

}  // namespace vartile

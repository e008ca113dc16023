#include "model/model.hpp"

#include <algorithm>

#include "kernels/device_array.hpp"
#include "kernels/fft.hpp"

namespace vartile {
namespace {

void add_difference(Stencil& stencil, const Index3& size, const kernels::Difference& difference) {
  const auto [ahead, back] = difference;
  Stencil::Term term{whole({1, 1, 1}), whole(size)};
  term.offsets.end[ahead] = 2;
  if (back != ahead) term.applies.end[ahead] -= 1;
  if (back != kernels::Difference::none) {
    term.offsets.begin[back] = -1;
    term.applies.begin[back] = 1;
  }
  stencil.add(term);
}

void add_blur(Model& model, BlurKernel kernel, Precision precision, bool may_be_global) {
  const double rounding = precision == Precision::float32 ? 4e-7 : 1e-13;
  // A GPU cannot call its FFT from within a tile's kernel.
  const bool has_fft = kernels::fft_is_available() && (may_be_global || kernels::device_is_host());
  model.blur_program = program_for(kernel, rounding, has_fft);
  model.blur = std::move(kernel);
}

/// A brighter layer nearby casts the same haze as the scene behind it. That fails along the optical
/// axis: a wide-field PSF ends abruptly there, and bright slices would make up for that.
std::int64_t nearby_margin(const Psf& psf, int axis) {
  if (axis == 0) return psf.size()[0];
  constexpr std::int64_t narrowest = 8;
  return std::max({(psf.size()[axis] + 2) / 4, core_radius(psf, axis), narrowest});
}

}  // namespace

Model model_of_blur(const Index3& size, BlurKernel kernel, Precision precision) {
  Model model;
  model.size = size;
  model.window = whole(size);
  model.dimensions = size[0] > 1 ? 3 : 2;
  add_blur(model, std::move(kernel), precision, /*may_be_global=*/true);
  model.blur_is_global = model.blur_program.passes.empty();
  return model;
}

Model model_for(const Index3& size, int channels, const Problem& problem, Precision precision,
                bool may_be_global) {
  Model model;
  model.size = size;
  model.window = whole(size);
  for (int a = 0; problem.psf && has_margin(problem.boundary) && a < axes; ++a) {
    const std::int64_t side = problem.psf->size()[a];
    const std::int64_t widest =
        problem.boundary == Boundary::nearby ? nearby_margin(*problem.psf, a) : side;
    model.window.begin[a] = std::min(side - 1 - side / 2, widest);
    model.size[a] += model.window.begin[a] + std::min(side / 2, widest);
    model.window.end[a] += model.window.begin[a];
  }
  model.channels = channels;
  model.dimensions = model.size[0] > 1 ? 3 : 2;
  model.skips_nodata = problem.skip_nodata;
  model.regularizer = problem.regularizer;
  model.differences = differences_of(problem.regularizer, model.dimensions);
  model.fidelity = problem.fidelity;
  for (int a = 0; a < axes; ++a) model.inverse_spacing[a] = problem.spacing[2] / problem.spacing[a];
  if (problem.psf)
    add_blur(model, kernel_for(*problem.psf, problem.boundary, size), precision, may_be_global);
  // Tiles would overlap widely for such a PSF, and have no steps that follow the brightness.
  const bool gains = model.blur_program.passes.empty() || facts_of(model.fidelity).counts_photons;
  model.blur_is_global = model.blur && gains && may_be_global && kernels::fft_is_available();
  if (model.blur_is_global) model.blur_program = {};
  return model;
}

Model model_for(const Index3& size, int channels, const Problem& problem, const Options& options) {
  return model_for(size, channels, problem, options.precision,
                   channels == 1 && options.method == Method::automatic);
}

Stencil stencil_of(const Model& model) {
  Stencil stencil;
  // A tile always holds its core, where the result is read.
  stencil.add({whole({1, 1, 1}), whole(model.size)});
  for (const kernels::Difference& difference : model.differences)
    add_difference(stencil, model.size, difference);
  if (blurs_on_tiles(model)) {
    for (const Box& offsets : support_of(*model.blur)) {
      stencil.add({offsets, whole(model.size), model.blur->boundary == Boundary::reflect});
    }
    // Never read, but the blur's passes want room on both sides.
    const Index3& size = model.blur->size;
    stencil.add({{{-(size[0] / 2), -(size[1] / 2), -(size[2] / 2)}, {1, 1, 1}}, {}, true});
  }
  return stencil;
}

bool looks_back(const Model& model) {
  return std::any_of(model.differences.begin(), model.differences.end(),
                     [](const auto& taken) { return taken.back != kernels::Difference::none; });
}

double squared_gradient_norm(const Model& model) {
  double gradient = 0;
  for (int a = axes - model.dimensions; a < axes; ++a) {
    gradient += 4 * model.inverse_spacing[a] * model.inverse_spacing[a];
  }
  return gradient;
}

double squared_regularizer_norm(const Model& model) {
  return facts_of(model.regularizer).symbol(squared_gradient_norm(model));
}

double squared_data_norm(const Model& model) {
  return model.blur ? squared_norm_bound(*model.blur) : 1;
}

}  // namespace vartile

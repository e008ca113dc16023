#include "model/model.hpp"

#include <cmath>

#include "kernels/fft_blur.hpp"

namespace vartile {
namespace {

/// Adds the backward difference along `back` (none if negative) of the forward one along `ahead`.
void add_difference(Stencil& stencil, const Index3& size, int ahead, int back) {
  Stencil::Term term{whole({1, 1, 1}), whole(size)};
  term.offsets.end[ahead] = 2;
  if (back != ahead) term.applies.end[ahead] -= 1;
  if (back >= 0) {
    term.offsets.begin[back] = -1;
    term.applies.begin[back] = 1;
  }
  stencil.add(term);
}

}  // namespace

Model model_for(const Index3& size, int channels, const Problem& problem, Precision precision) {
  Model model;
  model.size = size;
  model.window = whole(size);
  const bool has_margin = problem.psf && problem.boundary == Boundary::unknown;
  for (int a = 0; has_margin && a < axes; ++a) {
    const std::int64_t side = problem.psf->size()[a];
    model.size[a] += side - 1;
    model.window.begin[a] = side - 1 - side / 2;
    model.window.end[a] += model.window.begin[a];
  }
  model.channels = channels;
  model.dimensions = model.size[0] > 1 ? 3 : 2;
  model.skips_nodata = problem.skip_nodata;
  model.regularizer = problem.regularizer;
  model.fidelity = problem.fidelity;
  for (int a = 0; a < axes; ++a) model.inverse_spacing[a] = problem.spacing[2] / problem.spacing[a];
  if (problem.psf) {
    model.blur = kernel_for(*problem.psf, problem.boundary, size);
    const double rounding = precision == Precision::float32 ? 4e-7 : 1e-13;
    model.blur_program = program_for(*model.blur, rounding, kernels::fft_blur_available());
  }
  return model;
}

Model model_for(const Index3& size, int channels, const Problem& problem, const Options& options) {
  Model model = model_for(size, channels, problem, options.precision);
  // Tiles would overlap widely for such a PSF, and have no steps that follow the brightness.
  const bool gains = model.blur_program.passes.empty() || facts_of(model.fidelity).counts_photons;
  model.blur_is_global = model.blur && gains && channels == 1 &&
                         options.method == Method::automatic && kernels::fft_blur_available();
  if (model.blur_is_global) model.blur_program = {};
  return model;
}

Stencil stencil_of(const Model& model) {
  Stencil stencil;
  // A tile always holds its core, where the result is read.
  stencil.add({whole({1, 1, 1}), whole(model.size)});
  const int first_axis = axes - model.dimensions;
  for (int ahead = first_axis; ahead < axes; ++ahead) {
    if (facts_of(model.regularizer).order == 1) {
      add_difference(stencil, model.size, ahead, -1);
      continue;
    }
    for (int back = first_axis; back < axes; ++back)
      add_difference(stencil, model.size, ahead, back);
  }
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

int components_of(const Model& model) {
  return static_cast<int>(std::pow(model.dimensions, facts_of(model.regularizer).order));
}

double squared_regularizer_norm(const Model& model) {
  double gradient = 0;
  for (int a = axes - model.dimensions; a < axes; ++a) {
    gradient += 4 * model.inverse_spacing[a] * model.inverse_spacing[a];
  }
  return std::pow(gradient, facts_of(model.regularizer).order);
}

double squared_data_norm(const Model& model) {
  return model.blur ? squared_norm_bound(*model.blur) : 1;
}

}  // namespace vartile

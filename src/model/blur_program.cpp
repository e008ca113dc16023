#include "model/blur_program.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "kernels/device_array.hpp"

namespace vartile {
namespace {

using kernels::Scratch;
using Pass = BlurProgram::Pass;

/// In reads per pixel, as measured with FFTW on AVX2.
constexpr int cost_of_a_pass = 3;
constexpr int cost_of_fft = 150;

std::int64_t cost_of(const BlurProgram& program) {
  std::int64_t cost = 0;
  for (const Pass& pass : program.passes) {
    const auto reads = static_cast<std::int64_t>(pass.reads.size());
    cost += cost_of_a_pass + (pass.sliding_axis ? kernels::sliding_taps + 1 : reads);
  }
  return cost;
}

BlurProgram dense_program(const BlurKernel& kernel) {
  Pass pass{Scratch::blur_output, {}};
  const double* weight = kernel.weights.data();
  for_each_pixel(whole(kernel.size), [&](const Index3& at) {
    const Index3 offset{kernel.size[0] / 2 - at[0], kernel.size[1] / 2 - at[1],
                        kernel.size[2] / 2 - at[2]};
    if (*weight != 0) pass.reads.push_back({Scratch::blur_input, offset, *weight});
    ++weight;
  });
  if (pass.reads.empty()) pass.reads.push_back({Scratch::blur_input, {}, 0});
  return {{pass}};
}

/// The convolution with `profile` along `axis`.
Pass profile_pass(const std::vector<double>& profile, int axis, Scratch source, Scratch target,
                  bool adds_to_target) {
  const auto size = static_cast<std::int64_t>(profile.size());
  Pass pass{target, {}};
  for (std::int64_t i = size - 1; i >= 0; --i) {
    Index3 offset{};
    offset[axis] = size / 2 - i;
    if (profile[i] != 0) pass.reads.push_back({source, offset, profile[i]});
  }

  const auto width = static_cast<std::int64_t>(pass.reads.size());
  const BlurProgram::Read first = pass.reads.front();
  const bool is_box = pass.reads.back().offset[axis] - first.offset[axis] + 1 == width &&
                      std::all_of(pass.reads.begin(), pass.reads.end(),
                                  [&](const auto& read) { return read.weight == first.weight; });
  if (adds_to_target) {
    pass.reads.push_back({target, {}, 1});
  } else if (is_box && width > kernels::sliding_taps + 1 && kernels::device_is_host()) {
    pass.sliding_axis = axis;
  }
  return pass;
}

BlurProgram separable_program(std::vector<SeparableTerm> terms) {
  BlurProgram program;
  for (SeparableTerm& term : terms) {
    const bool adds_to_output = !program.passes.empty();
    Scratch source = Scratch::blur_input;
    for (int a = 0; a < axes; ++a) {
      if (a < 2 && term[a].size() == 1) {
        for (double& weight : term[2]) weight *= term[a][0];
        continue;
      }
      const Scratch target = a == 2   ? Scratch::blur_output
                             : a == 1 ? Scratch::blur_odd
                                      : Scratch::blur_even;
      program.passes.push_back(profile_pass(term[a], a, source, target, a == 2 && adds_to_output));
      source = target;
    }
  }
  return program;
}

std::int64_t flat(const Index3& offset, const kernels::TileLayout& layout) {
  return (offset[0] * layout.rows + offset[1]) * layout.pitch + offset[2];
}

struct Margins {
  std::int64_t before = 0;
  std::int64_t after = 0;
};

/// For each pass, the spans beyond the final range that later passes read; for the program's
/// input, the values, as the last entry.
std::vector<Margins> margins_of(const BlurProgram& program, const kernels::TileLayout& layout,
                                int direction) {
  constexpr std::int64_t span = kernels::blur_span;
  std::vector<Margins> margins(program.passes.size());
  std::map<Scratch, Margins> needed;
  for (std::size_t p = program.passes.size(); p-- > 0;) {
    const Pass& pass = program.passes[p];
    const Margins values = std::exchange(needed[pass.target], {});
    margins[p] = {(values.before + span - 1) / span, (values.after + span - 1) / span};
    const int leaving = pass.sliding_axis == 2 ? 1 : 0;
    for (const BlurProgram::Read& read : pass.reads) {
      const std::int64_t offset = direction * flat(read.offset, layout);
      Margins& source = needed[read.source];
      source.before = std::max(source.before, margins[p].before * span - offset + leaving);
      source.after = std::max(source.after, margins[p].after * span + offset);
    }
  }
  margins.push_back(needed[Scratch::blur_input]);
  return margins;
}

/// Lets the last pass, a box along `axis`, take each sum from the one before it on that axis.
template <class Real>
void let_slide(CompiledBlur<Real>& compiled, int axis, const kernels::TileLayout& layout) {
  constexpr std::int64_t span = kernels::blur_span;
  Index3 step{};
  step[axis] = 1;
  const std::int64_t stride = flat(step, layout);
  kernels::BlurPass& pass = compiled.passes.back();
  const kernels::Tap<Real> one_end = compiled.taps[pass.first_tap];
  const std::int64_t other_end = compiled.taps.back().offset;
  const std::int64_t leaving = std::min(one_end.offset, other_end) - stride;
  // Starting afresh after about two widths of steps keeps rounding errors from piling up.
  const std::int64_t steps = 2 * std::int64_t{pass.taps};
  if (axis == 2) {
    compiled.taps.push_back({leaving, one_end.weight});
    pass.slides_along_row = true;
    pass.run = static_cast<int>(steps * kernels::lanes / span + 1);
  } else if (stride >= span) {
    compiled.taps.push_back({std::max(one_end.offset, other_end), one_end.weight});
    compiled.taps.push_back({leaving, -one_end.weight});
    compiled.taps.push_back({-stride, 1});
    pass.summed_in_full = static_cast<int>((stride + span - 1) / span);
    pass.run = static_cast<int>(std::min<std::int64_t>(steps * stride / span, 1 << 24));
  }
}

}  // namespace

BlurProgram program_for(const BlurKernel& kernel, double tolerance, bool may_use_fft) {
  const std::int64_t dense_cost =
      cost_of_a_pass + std::count_if(kernel.weights.begin(), kernel.weights.end(),
                                     [](double weight) { return weight != 0; });
  const std::int64_t to_beat =
      may_use_fft ? std::min<std::int64_t>(dense_cost, cost_of_fft) : dense_cost;
  const std::int64_t most_terms = 1 + to_beat / (kernel.size[0] + kernel.size[1] + kernel.size[2]);
  BlurProgram separable = separable_program(
      separate(kernel, tolerance, static_cast<int>(std::min<std::int64_t>(most_terms, 64))));
  if (!separable.passes.empty() && cost_of(separable) < to_beat) return separable;
  return dense_cost <= to_beat ? dense_program(kernel) : BlurProgram{};
}

std::int64_t blur_margin(const BlurProgram& program, const kernels::TileLayout& layout) {
  std::int64_t widest = 0;
  for (const int direction : {1, -1}) {
    const std::vector<Margins> margins = margins_of(program, layout, direction);
    for (const Margins& margin : margins) {
      const std::int64_t unit = &margin == &margins.back() ? 1 : kernels::blur_span;
      widest = std::max({widest, margin.before * unit, margin.after * unit});
    }
  }
  return widest + kernels::blur_span;
}

template <class Real>
CompiledBlur<Real> compile(const BlurProgram& program, const kernels::TileLayout& layout,
                           std::int64_t scratch_stride) {
  CompiledBlur<Real> compiled;
  std::vector<kernels::Tap<Real>>& taps = compiled.taps;
  // Convolutions commute, so the adjoint is the same program with its offsets negated.
  for (const int direction : {1, -1}) {
    const std::vector<Margins> margins = margins_of(program, layout, direction);
    const Margins* margin = margins.data();
    for (const Pass& pass : program.passes) {
      const int run = kernels::device_is_host() ? 16 : 1;
      compiled.passes.push_back(
          {pass.target, static_cast<int>(taps.size()), static_cast<int>(pass.reads.size()),
           static_cast<int>(margin->before), static_cast<int>(margin->after), run, run, false});
      ++margin;
      for (const BlurProgram::Read& read : pass.reads) {
        const bool from_image = direction == 1 && read.source == Scratch::blur_input;
        const int arrays_apart =
            static_cast<int>(from_image ? Scratch::extrapolated : read.source) -
            static_cast<int>(pass.target);
        taps.push_back({arrays_apart * scratch_stride + direction * flat(read.offset, layout),
                        static_cast<Real>(read.weight)});
      }
      if (pass.sliding_axis) let_slide(compiled, *pass.sliding_axis, layout);
    }
  }
  return compiled;
}

template CompiledBlur<float> compile(const BlurProgram&, const kernels::TileLayout&, std::int64_t);
template CompiledBlur<double> compile(const BlurProgram&, const kernels::TileLayout&, std::int64_t);

}  // namespace vartile

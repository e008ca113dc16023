#pragma once

#include "kernels/fft_convolution.hpp"
#include "kernels/sliding_sum.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// Writes the weighted sum of `count` taps to the span at `result`. A CPU thread keeps the whole
/// span in registers, which compilers only do for explicit vectors; a GPU lane takes one value.
template <class Real>
VARTILE_INLINE void sum_taps([[maybe_unused]] const Team& team, const Tap<Real>* taps, int count,
                             Real* result) {
  constexpr int width = pack_width<Real>;
  constexpr int packs = runs_on_host ? blur_span / width : 1;
  const auto sum_at = [&](Real* first) {
    Pack<Real> sums[packs];
    VARTILE_UNROLL
    for (int k = 0; k < packs; ++k)
      sums[k] = taps[0].weight * load_pack(first + taps[0].offset + k * width);
    for (int t = 1; t < count; ++t) {
      const Real* source = first + taps[t].offset;
      VARTILE_UNROLL
      for (int k = 0; k < packs; ++k) sums[k] += taps[t].weight * load_pack(source + k * width);
    }
    VARTILE_UNROLL
    for (int k = 0; k < packs; ++k) store_pack(first + k * width, sums[k]);
  };
  if constexpr (runs_on_host) {
    sum_at(result);
  } else {
    for_lanes(team, blur_span, [&](Offset x) { sum_at(result + x); });
  }
}

/// Computes the pass for the values from `begin` to at least `end`, and for its margins.
template <class Real>
VARTILE_SWEEP void convolve_pass(const TileWork<Real>& work, const BlurPass pass, Offset begin,
                                 Offset end) {
  const Tap<Real>* taps = work.set.energy.blur.taps + pass.first_tap;
  const int spans = pass.spans_before + pass.spans_after +
                    static_cast<int>((end - begin + blur_span - 1) / blur_span);
  Real* target = work.scratch(pass.target) + begin - Offset{pass.spans_before} * blur_span;

  for_rows(work.team, 0, (spans + pass.run - 1) / pass.run, [&](int run) {
    const int first = run * pass.run;
    const int last = smaller(first + pass.run, spans);
    if constexpr (runs_on_host) {
      if (pass.slides_along_row) {
        Real* result = target + Offset{first} * blur_span;
        const Tap<Real> leaving = taps[pass.taps];
        slide_along_row(result + leaving.offset, pass.taps, leaving.weight,
                        (last - first) * blur_span, result);
        return;
      }
    }
    for (int span = first; span < last; ++span) {
      const bool slides = span - first >= pass.summed_in_full;
      sum_taps(work.team, slides ? taps + pass.taps : taps, slides ? sliding_taps : pass.taps,
               target + Offset{span} * blur_span);
    }
  });
}

/// Calls `use(outside, mirrored)` for each value of the tile that lies outside the image along
/// `axis`, with the position of its mirror image. No mirror image is used twice at a time.
template <class Real, class Use>
VARTILE_INLINE void for_outside(const TileWork<Real>& work, int axis, const Use& use) {
  const TileLayout& layout = work.set.layout;
  const Tile& tile = work.tile;
  const Offset stride[3] = {Offset{layout.pitch} * layout.rows, layout.pitch, 1};
  for (int side = 0; side < 2; ++side) {
    int first[3];
    int count[3];
    for (int a = 0; a < 3; ++a) {
      first[a] = -layout.halo_before[a];
      count[a] = layout.halo_before[a] + tile.core[a] + layout.halo_after[a];
    }
    const int edge = side == 0 ? -tile.before[axis] : tile.core[axis] + tile.after[axis];
    count[axis] = side == 0 ? edge - first[axis] : first[axis] + count[axis] - edge;
    if (count[axis] == 0) continue;
    if (side == 1) first[axis] = edge;

    for_rows(work.team, 0, count[0] * count[1], [&](int row) {
      const int at[3] = {first[0] + row / count[1], first[1] + row % count[1], first[2]};
      const Offset start = at[0] * stride[0] + at[1] * stride[1] + at[2];
      const Offset mirrored = start + (2 * (edge - at[axis]) - 1) * stride[axis];
      if (axis == 2) {
        for_lanes(work.team, count[2], [=](Offset x) { use(start + x, mirrored - x); });
      } else {
        for_lanes(work.team, count[2], [=](Offset x) { use(start + x, mirrored + x); });
      }
    });
    work.sync();
  }
}

/// The tile with its halo is the domain of the convolution, and its core the window. CPUs only.
template <class Real>
void convolve_by_fft(const TileWork<Real>& work, BlurDirection direction) {
  const BlurPlan<Real>& plan = work.set.energy.blur;
  const TileLayout& layout = work.set.layout;
  const FftConvolution<Real>& fft = *plan.fft;
  const ConvolutionShape own =
      tile_shape(layout, {work.tile.core[0], work.tile.core[1], work.tile.core[2]}, {});
  const Offset batch_stride = rows_in(whole(fft.shape.domain)) * reals_in_a_batch;
  Real* spectra = plan.spectra + work.team.league_rank() * fft.batches * batch_stride;
  const bool forward = direction == BlurDirection::forward;
  const Spectra<Real> in{own.input(direction), {{own.input(direction), spectra, batch_stride}}};
  const Spectra<Real> out{own.output(direction), {{own.output(direction), spectra, batch_stride}}};
  const auto row_of = [&](Scratch array, const Box& box, int row) {
    const Index3 first = moved(box, own.window.begin, -1).begin;
    const Offset rows = extent(box)[1];
    return work.scratch(array) +
           ((first[0] + row / rows) * layout.rows + first[1] + row % rows) * layout.pitch +
           first[2];
  };
  const int worker = work.team.league_rank() * work.team.team_size() + work.team.team_rank();
  for_rows(work.team, 0, static_cast<int>(rows_in(in.box)), [&](int row) {
    const Scratch source = forward ? Scratch::extrapolated : Scratch::blur_input;
    fft.transform_rows({worker, row, 1}, direction, row_of(source, in.box, row), in.pieces[0]);
  });
  work.sync();
  for_rows(work.team, 0, fft.batches, [&](int batch) {
    fft.filter({worker, batch, 1}, direction, plan.psf_spectrum, in, out);
  });
  work.sync();
  for_rows(work.team, 0, static_cast<int>(rows_in(out.box)), [&](int row) {
    fft.restore_rows({worker, row, 1}, direction, out.pieces[0],
                     row_of(Scratch::blur_output, out.box, row));
  });
  work.sync();
}

template <class Real>
VARTILE_INLINE void convolve(const TileWork<Real>& work, BlurDirection direction) {
  const BlurPlan<Real>& plan = work.set.energy.blur;
  const bool forward = direction == BlurDirection::forward;
  if constexpr (runs_on_host) {
    if (plan.fft != nullptr) return convolve_by_fft(work, direction);
  }
  const Offset begin = work.start_of(forward ? 0 : work.first_row());
  const Offset end = work.start_of(forward ? work.end_core_row() : work.end_row());
  for (int pass = 0; pass < plan.passes; ++pass) {
    convolve_pass(work, (forward ? plan.forward : plan.adjoint)[pass], begin, end);
    work.sync();
  }
}

/// Scratch::blur_output <- A u_bar, on the core. Overwrites the u_bar of channel 0.
template <class Real>
VARTILE_SWEEP void blur_extrapolated(const TileWork<Real>& work, int channel) {
  Real* image = work.scratch(Scratch::extrapolated);
  if (channel > 0) {
    work.copy(image, work.scratch(Scratch::extrapolated, channel));
    work.sync();
  }
  const Real keep = work.set.energy.blur.reflects ? 1 : 0;
  for (int axis = 2; axis >= 0; --axis) {
    for_outside(work, axis,
                [=](Offset outside, Offset mirrored) { image[outside] = keep * image[mirrored]; });
  }
  convolve(work, BlurDirection::forward);
}

/// Scratch::blur_input <- q. The adjoint reads beyond the core, where it must find zeros.
template <class Real>
VARTILE_INLINE void load_blur_input(const TileWork<Real>& work, int channel) {
  const Real* q = work.field(Field::q, channel);
  Real* input = work.scratch(Scratch::blur_input);
  work.for_values(0, work.end_core_row(), [=](Offset i) { input[i] = q[i]; });
  work.for_values(work.end_core_row(), work.set.layout.end_row, [=](Offset i) { input[i] = 0; });
  work.sync();
}

/// Scratch::blur_output <- A^T Scratch::blur_input, on the whole tile.
template <class Real>
VARTILE_SWEEP void blur_adjoint(const TileWork<Real>& work) {
  convolve(work, BlurDirection::adjoint);
  Real* result = work.scratch(Scratch::blur_output);
  const Real keep = work.set.energy.blur.reflects ? 1 : 0;
  for (int axis = 0; axis < 3; ++axis) {
    for_outside(work, axis, [=](Offset outside, Offset mirrored) {
      result[mirrored] += keep * result[outside];
      result[outside] = 0;
    });
  }
}

}  // namespace vartile::kernels

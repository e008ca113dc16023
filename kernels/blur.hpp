#pragma once

#include "kernels/fft_blur.hpp"
#include "kernels/tile_work.hpp"

namespace vartile::kernels {

/// Computes the pass for the values from `begin` to at least `end`, and for its margins.
template <class Real>
VARTILE_SWEEP void convolve_pass(const TileWork<Real>& work, const BlurPass& pass, Offset begin,
                                 Offset end) {
  const Tap<Real>* taps = work.set.energy.blur.taps + pass.first_tap;
  const int count = pass.taps;
  const int blocks = static_cast<int>((end - begin + blur_block - 1) / blur_block);
  Real* target = work.scratch(pass.target) + begin;

  // A CPU thread sums a whole block in registers; a GPU lane sums one value.
  constexpr int width = runs_on_host ? blur_block : 1;
  const auto sum_taps = [=](Real* result) {
    Real sum[width];
    for (int x = 0; x < width; ++x) sum[x] = taps[0].weight * result[taps[0].offset + x];
    for (int t = 1; t < count; ++t) {
      const Real* source = result + taps[t].offset;
      const Real weight = taps[t].weight;
      for (int x = 0; x < width; ++x) sum[x] += weight * source[x];  // hot loop
    }
    for (int x = 0; x < width; ++x) result[x] = sum[x];
  };
  for_rows(work.team, -pass.blocks_before, blocks + pass.blocks_after, [&](int block) {
    Real* first = target + Offset{block} * blur_block;
    if constexpr (runs_on_host) {
      sum_taps(first);
    } else {
      for_lanes(work.team, blur_block, [&](Offset x) { sum_taps(first + x); });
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

template <class Real>
VARTILE_INLINE void convolve(const TileWork<Real>& work, BlurDirection direction) {
  const BlurPlan<Real>& plan = work.set.energy.blur;
  const bool forward = direction == BlurDirection::forward;
  if constexpr (runs_on_host) {
    if (plan.fft != nullptr) {
      const Real* source = work.scratch(forward ? Scratch::extrapolated : Scratch::blur_input);
      for (int stage = 0; stage < FftBlur<Real>::stages; ++stage) {
        const FftJob<Real> job{direction, stage,  work.team.league_rank(),
                               work.tile, source, work.scratch(Scratch::blur_output)};
        for_rows(work.team, 0, plan.fft->items(job), [&](int item) { plan.fft->run(job, item); });
        work.sync();
      }
      return;
    }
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
  const Real* q = work.field(work.set.order.q, channel);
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

#include "kernels/blur_tiles.hpp"

#include "kernels/blur.hpp"

namespace vartile::kernels {
namespace {

template <class Real>
struct BlurTile {
  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      work.assemble_image(work.scratch(Scratch::extrapolated, channel), channel);
      blur_extrapolated(work, channel);
      const Real* blurred = work.scratch(Scratch::blur_output);
      Real* u = work.field(Field::u, channel);
      work.for_values(0, work.end_core_row(), [=](Offset i) { u[i] = blurred[i]; });
      work.sync();
      work.for_shared(channel,
                      [&](Offset i, Offset copy) { work.set.shared.consensus[copy] = u[i]; });
      work.sync();
    }
  }
};

template <class Real>
struct BlurTileBackwards {
  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    for (int channel = 0; channel < work.set.energy.channels; ++channel) {
      const Real* f = work.field(Field::f, channel);
      Real* q = work.field(Field::q, channel);
      work.for_values(0, work.end_core_row(),
                      [=](Offset i) { q[i] = f[i] < no_data<Real> ? f[i] : 0; });
      work.sync();
      load_blur_input(work, channel);
      blur_adjoint(work);
      Real* u = work.field(Field::u, channel);
      work.copy(u, work.scratch(Scratch::blur_output));
      work.sync();
      work.for_shared(channel, [&](Offset i, Offset copy) { work.set.shared.value[copy] = u[i]; });
    }
  }
};

}  // namespace

template <class Real>
void blur_tiles(const TileSet<Real>& set) {
  for_each_tile("vartile::solver::blur_tiles", set, 0, set.count, BlurTile<Real>{});
}

template <class Real>
void blur_tiles_backwards(const TileSet<Real>& set) {
  for_each_tile("vartile::solver::blur_tiles_backwards", set, 0, set.count,
                BlurTileBackwards<Real>{});
}

template void blur_tiles_backwards(const TileSet<double>&);
template void blur_tiles(const TileSet<float>&);
template void blur_tiles(const TileSet<double>&);

}  // namespace vartile::kernels

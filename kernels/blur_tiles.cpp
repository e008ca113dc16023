#include "kernels/blur_tiles.hpp"

#include "kernels/blur.hpp"

namespace vartile::kernels {
namespace {

template <class Real>
struct BlurTile {
  BlurDirection direction;

  KOKKOS_FUNCTION void operator()(const TileWork<Real>& work) const {
    Real* u = work.field(Field::u, 0);
    if (direction == BlurDirection::forward) {
      work.copy(work.scratch(Scratch::extrapolated), u);
      work.sync();
      blur_extrapolated(work, 0);
    } else {
      load_blur_input(work, 0);
      blur_adjoint(work);
    }
    work.copy(u, work.scratch(Scratch::blur_output));
    work.sync();
    work.for_shared(0, [&](Offset i, Offset copy) { work.set.shared.value[copy] = u[i]; });
  }
};

}  // namespace

template <class Real>
void blur_tiles(const TileSet<Real>& set, BlurDirection direction) {
  for_each_tile("vartile::solver::blur_tiles", set, BlurTile<Real>{direction});
}

template void blur_tiles(const TileSet<float>&, BlurDirection);
template void blur_tiles(const TileSet<double>&, BlurDirection);

}  // namespace vartile::kernels

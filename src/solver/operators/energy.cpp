#include "solver/operators/energy.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "kernels/fft_convolution.hpp"
#include "kernels/local_solve.hpp"
#include "parallel/exact_sum.hpp"

namespace vartile {
namespace {

using kernels::DeviceArray;
using kernels::Sums;

template <class Real>
void bind_blur(TileStore<Real>& tiles, const Model& model) {
  kernels::TileSet<Real>& set = tiles.set();
  kernels::BlurPlan<Real>& blur = set.energy.blur;
  blur.present = true;
  blur.reflects = model.blur->boundary == Boundary::reflect;
  blur.passes = static_cast<int>(model.blur_program.passes.size());
  if (blur.passes > 0) {
    const auto compiled = compile<Real>(model.blur_program, set.layout, set.scratch.stride);
    blur.forward = tiles.keep(DeviceArray("vartile::blur::passes", compiled.passes));
    blur.adjoint = blur.forward + blur.passes;
    blur.taps = tiles.keep(DeviceArray("vartile::blur::taps", compiled.taps));
    return;
  }
  auto fft = std::make_shared<kernels::FftConvolution<Real>>(
      kernels::tile_shape(set.layout, tiles.grid().largest_core(), model.blur->size),
      /*launches=*/false);
  const std::int64_t batch = kernels::rows_in(whole(fft->shape.domain)) * kernels::reals_in_a_batch;
  blur.spectra =
      tiles.keep(DeviceArray<Real>("vartile::blur::rows", batch * fft->batches * set.teams.count));
  blur.psf_spectrum = tiles.keep(DeviceArray<Real>("vartile::blur::psf_spectrum",
                                                   fft->shape.reals_in_a_plane() * fft->batches));
  fft->transform_psf(model.blur->weights, 0, fft->batches, blur.psf_spectrum);
  blur.fft = fft.get();
  tiles.keep(std::move(fft));
}

}  // namespace

template <class Real>
void bind_energy(TileStore<Real>& tiles, const Model& model, double alpha) {
  const auto real = [](double value) { return static_cast<Real>(value); };
  kernels::TileSet<Real>& set = tiles.set();
  set.energy = {model.regularizer,
                model.fidelity,
                model.dimensions,
                model.channels,
                real(alpha),
                {real(model.inverse_spacing[0]), real(model.inverse_spacing[1])},
                set.table.has(kernels::Field::q),
                real(facts_of(model.fidelity).low),
                real(facts_of(model.fidelity).high),
                {}};
  tiles.ranks().together([&] {
    if (blurs_on_tiles(model) && set.count > 0) bind_blur(tiles, model);
  });
}

template <class Real>
void send_adjoints(TileStore<Real>& tiles) {
  kernels::LocalSolve<Real> without_iterations{};
  without_iterations.publish_adjoint = true;
  tiles.launch_and_send(
      [&](int begin, int end, kernels::CommunicationHook* hook) {
        kernels::solve_locally(tiles.set(), begin, end, without_iterations, hook);
      },
      {Copies::adjoints});
}

template <class Real>
Sums measure_energy(const TileStore<Real>& tiles, const kernels::Measurement& what) {
  const kernels::ProfilingRegion region("vartile::measure");
  kernels::measure(tiles.set(), what);
  std::vector<Sums> of_tiles(tiles.set().count);
  kernels::copy_to_host(of_tiles.data(), tiles.set().tile_sums, of_tiles.size() * sizeof(Sums));
  constexpr std::array added{&Sums::regularizer,  &Sums::data,     &Sums::change,
                             &Sums::pairing,      &Sums::data_gap, &Sums::descent,
                             &Sums::infeasibility};
  Sums total{};
  std::vector<double> table;
  for (const Sums& tile : of_tiles) {
    for (const auto member : added) table.push_back(tile.*member);
    total.violation = std::max(total.violation, tile.violation);
  }
  const std::vector<double> sums = sum_exactly(tiles.ranks(), table, added.size());
  for (std::size_t k = 0; k < added.size(); ++k) total.*added[k] = sums[k];
  if (what.with_violation) total.violation = tiles.ranks().maxima({total.violation})[0];
  return total;
}

#define VARTILE_FOR_REAL(Real)                                       \
  template void bind_energy(TileStore<Real>&, const Model&, double); \
  template void send_adjoints(TileStore<Real>&);                     \
  template Sums measure_energy(const TileStore<Real>&, const kernels::Measurement&);
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile

#include "solver/blur_image.hpp"

#include "kernels/blur_tiles.hpp"
#include "parallel/redistribute.hpp"
#include "solver/tiled_problem.hpp"
#include "solver/validation.hpp"

namespace vartile {
namespace {

/// Loads the image as u and f of a deblurring, and returns what `change` makes of u.
template <class Sample, class Change>
Image<Sample> through_tiles(const Communicator& communicator, Image<Sample> image, const Psf& psf,
                            Boundary boundary, const Change& change) {
  const Problem problem{Regularizer::tv, Fidelity::l2, 1.0, psf, boundary};
  Options options;
  options.precision = sizeof(Sample) == sizeof(float) ? Precision::float32 : Precision::float64;
  validate(image.size, image.channels, problem, options);
  const Model model = model_for(image.size, image.channels, problem, options.precision);
  const StoragePlan plan = plan_storage(model, grid_for(model, options), options.method);

  const Box callers_part = image.part;
  image = redistribute(communicator, std::move(image),
                       part_of(plan.grid, communicator.rank(), communicator.size()));
  TiledProblem<Sample> tiles(communicator, model, plan, 1);
  tiles.load(image, {}, {{0, 1}});
  change(tiles);
  tiles.store(image, {}, false);
  return redistribute(communicator, std::move(image), callers_part);
}

}  // namespace

template <class Sample>
Image<Sample> blur(const Communicator& communicator, Image<Sample> image, const Psf& psf,
                   Boundary boundary) {
  return through_tiles(communicator, std::move(image), psf, boundary,
                       [](TiledProblem<Sample>& tiles) { kernels::blur_tiles(tiles.tile_set()); });
}

Image<double> blur_backwards(const Communicator& communicator, Image<double> image, const Psf& psf,
                             Boundary boundary) {
  return through_tiles(communicator, std::move(image), psf, boundary,
                       [](TiledProblem<double>& tiles) {
                         kernels::blur_tiles_backwards(tiles.tile_set());
                         tiles.sum_published();
                       });
}

template Image<float> blur(const Communicator&, Image<float>, const Psf&, Boundary);
template Image<double> blur(const Communicator&, Image<double>, const Psf&, Boundary);

}  // namespace vartile

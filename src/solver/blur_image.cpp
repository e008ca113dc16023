#include "solver/blur_image.hpp"

#include "kernels/blur_tiles.hpp"
#include "parallel/redistribute.hpp"
#include "solver/tiled_problem.hpp"
#include "solver/validation.hpp"

namespace vartile {

template <class Sample>
Image<Sample> blur(const Communicator& communicator, Image<Sample> image, const Psf& psf,
                   Boundary boundary) {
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
  kernels::blur_tiles(tiles.tile_set());
  tiles.store(image, {}, false);
  return redistribute(communicator, std::move(image), callers_part);
}

template Image<float> blur(const Communicator&, Image<float>, const Psf&, Boundary);
template Image<double> blur(const Communicator&, Image<double>, const Psf&, Boundary);

}  // namespace vartile

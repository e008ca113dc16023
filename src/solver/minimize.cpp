#include "solver/minimize.hpp"

#include "kernels/backend.hpp"
#include "solver/core.hpp"
#include "solver/stopwatch.hpp"

namespace vartile {

template <class Sample>
Result<Sample> minimize(const Communicator& ranks, Image<Sample> image, const Problem& problem,
                        const Options& options, const Extras<Sample>& extras) {
  ImageBlock<Sample>* const block = extras.block;
  const kernels::ProfilingRegion region("vartile::minimize");
  const Stopwatch clock;
  SolverCore<Sample> solver(ranks, image.size, image.channels, problem, options, block);
  // Later blocks go on from the exact p of this one.
  if (block == nullptr) solver.expect_one_run();
  solver.set_data(std::move(image));
  const auto [energy, gap, stop, outer, inner] = solver.run();
  const double exchange = solver.exchange_seconds();
  Image<Sample> u = solver.take_solution();

  if (block != nullptr && !solver.is_flat()) {
    // Without a blur, the block is measured as it will stand in the whole image.
    if (!problem.psf) {
      block->join(u);
      solver.amend_solution(u);
      for (const Box& box : block->wanted_dual) block->dual.push_back(solver.dual(box));
    }
    block->account = solver.account_for(block->counted);
  }
  u = solver.finish(std::move(u), extras.see_fit);
  if (block != nullptr && problem.psf) block->join(u);
  const Index3 tiles = solver.grid().counts();
  return {std::move(u), problem, energy, gap, stop, outer, inner, tiles, clock.seconds(), exchange};
}

template Result<float> minimize(const Communicator&, Image<float>, const Problem&, const Options&,
                                const Extras<float>&);
template Result<double> minimize(const Communicator&, Image<double>, const Problem&, const Options&,
                                 const Extras<double>&);

Box working_part(const Communicator& ranks, const Index3& size, int channels,
                 const Problem& problem, const Options& options) {
  const Model model = model_for(size, channels, problem, options);
  return visible_part(model, part_of(grid_for(model, options), ranks.rank(), ranks.size()));
}

}  // namespace vartile

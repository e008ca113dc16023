#include "perf/baselines/baselines.hpp"
#include "sampling/sample_range.hpp"
#include "solver/algorithms/paper.hpp"
#include "solver/intensities.hpp"
#include "solver/operators/energy.hpp"
#include "solver/validation.hpp"

namespace vartile::perf {
namespace {

template <class Value>
std::vector<Value> download(const Value* device, std::size_t count) {
  return kernels::DeviceArray<Value>::borrow(device, count).download();
}

}  // namespace

Trace segment_with_dct(Image<float> image, double alpha, double c1, double c2,
                       const Schedule& schedule) {
  const double tau = schedule.tau;
  const double sigma = 1 / (8 * tau);
  Problem problem{Regularizer::tv, Fidelity::segmentation, alpha};
  problem.c1 = c1;
  problem.c2 = c2;
  const Options options{Method::paper, Precision::float32, schedule.tiles};
  validate(image.size, image.channels, problem, options);
  const Communicator alone;
  const Model model = model_for(image.size, 1, problem, options.precision);
  const Intensities intensities = intensities_for(problem, options, range_of(alone, image));
  TileStore<float> tiles(
      alone, plan_storage(model, grid_for(model, options), paper_algorithm().fields(model)));
  bind_energy(tiles, model, intensities.alpha);
  const kernels::DeviceArray<float> samples = kernels::mirror_of(image.values);
  tiles.load(samples.data(), intensities.data, {});
  LocalSolver<float> local(tiles);
  const LocalPlan plan =
      accelerated_plan(paper_squared_norm(model), 1 / tau, schedule.inner_iterations);

  const kernels::SharedPixels<float>& shared = tiles.set().shared;
  const auto copies = static_cast<std::size_t>(shared.stride);
  const std::vector<std::uint16_t> holders = download(shared.holders, copies);
  std::vector<double> force(copies);  // B^T p
  std::vector<float> last_jump(copies);
  std::vector<float> multiplier(copies);

  std::vector<double> energies;
  for (int n = 0; n < schedule.outer_iterations; ++n) {
    local.solve(tiles.set(), plan);
    tiles.average(Copies::values, shared.consensus);
    const std::vector<float> jump = download(shared.value, copies);
    for (std::size_t i = 0; i < copies; ++i) {
      // B takes the differences of all pairs of a pixel's k copies, so B^T B = k (I - P_B).
      force[i] += sigma * holders[i] * (2 * jump[i] - last_jump[i]);
      // The library pulls a tile towards P_B u; this moves the target to the tile's own u.
      multiplier[i] = static_cast<float>(force[i] - jump[i] / tau);
    }
    last_jump = jump;
    kernels::copy_to_device(shared.multiplier, multiplier.data(), copies * sizeof(float));
    const kernels::Sums sums = measure_energy(tiles);
    energies.push_back(sums.regularizer + sums.data);
  }
  kernels::store_tiles(tiles.set(), samples.data(), samples.data(), intensities.result, false);
  samples.download(image.values);
  return {std::move(image), energies};
}

}  // namespace vartile::perf

// Counts, as CSV, what each rank would compute and send in an outer iteration, without running it.

#include "perf/arguments.hpp"
#include "solver/algorithms/algorithm.hpp"
#include "solver/validation.hpp"

namespace vartile::perf {
namespace {

void run(const Arguments& words) {
  if (words.size() != 5 || (words[0] != "tv" && words[0] != "hessian")) {
    throw InputError("expected tv|hessian BOX_WIDTH SIDE TILES_PER_AXIS RANKS; no blur is width 1");
  }
  Problem problem{words[0] == "tv" ? Regularizer::tv : Regularizer::hessian, Fidelity::l1, 1.0};
  if (count(words[1]) > 1) problem.psf = Psf::box(count(words[1]));
  problem.boundary = Boundary::zero;
  const Index3 size{1, count(words[2]), count(words[2])};
  const Options options{Method::paper, Precision::float32,
                        Index3{1, count(words[3]), count(words[3])}};
  validate(size, 1, problem, options);
  const Model model = model_for(size, 1, problem, options.precision);
  const StoragePlan plan = plan_storage(model, grid_for(model, options),
                                        algorithm_for(model, options.method).fields(model));

  std::puts("rank,tiles,border_tiles,messages,sent_bytes");
  const int ranks = count(words[4]);
  for (int rank = 0; rank < ranks; ++rank) {
    const Overlap overlap = find_overlap(plan.grid, plan.stencil, plan.layout, rank, ranks);
    std::printf("%d,%zu,%d,%zu,%zu\n", rank, overlap.tiles.size(), overlap.border_tiles,
                overlap.neighbours.size(), overlap.sent.size() * sizeof(float));
  }
}

}  // namespace
}  // namespace vartile::perf

int main(int argc, char** argv) {
  return vartile::perf::run_main(argc, argv, vartile::perf::run);
}

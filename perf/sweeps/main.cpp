// Each hot sweep by itself on one default tile, against the limits of one core, as Markdown.
// Usage: OMP_NUM_THREADS=1 vartile_sweeps [SECONDS FOR EACH]

#include <fmt/core.h>

#include <random>

#include "kernels/backend.hpp"
#include "kernels/blur.hpp"
#include "kernels/dual_step.hpp"
#include "kernels/filtered_step.hpp"
#include "kernels/primal_step.hpp"
#include "perf/arguments.hpp"
#include "perf/sweeps/limits.hpp"
#include "solver/algorithms/algorithm.hpp"
#include "solver/operators/energy.hpp"
#include "vartile/vartile.hpp"

namespace vartile::perf {
namespace {

using Work = kernels::TileWork<float>;

/// What a sweep needs for one pixel. A multiply-add is one operation.
struct Cost {
  int operations;
  int read;     ///< arrays
  int written;  ///< likewise
  int touched;  ///< likewise, but one that is both read and written counts once
};

constexpr kernels::Step<float> step{0.01F, 0.5F, 0.5F, 1, 0.5F};
constexpr float filtered_share = 0.9F;

class Bench {
 public:
  Bench(std::string name, const Index3& size, const Problem& problem, double budget)
      : name_(std::move(name)),
        model_(model_for(size, 1, problem, Precision::float32)),
        budget_(budget) {
    model_.packs_dual = size[0] > 1;
    const StoragePlan plan =
        plan_storage(model_, {size, {1, 1, 1}}, consensus_algorithm().fields(model_));
    tiles_.emplace(Communicator(), plan);
    bind_energy(*tiles_, model_, 1);
    std::minstd_rand random;
    std::vector<float> noise(volume(size));
    for (float& value : noise) value = std::generate_canonical<float, 24>(random);
    tiles_->load(noise.data(), {}, {});
  }

  template <class Sweep>
  void time(const char* sweep_name, const Cost& cost, const Sweep& sweep) const {
    const auto pixels = static_cast<double>(volume(model_.size));
    const double seconds = best_seconds(
        budget_, [&] { kernels::for_each_tile("vartile::perf::sweep", tiles_->set(), sweep); });
    const double footprint = sizeof(float) * cost.touched * pixels;
    const double arithmetic = 1e9 * cost.operations / operations_per_second(budget_ / 4);
    const double traffic = 1e9 * sizeof(float) * (cost.read + cost.written) /
                           bytes_per_second(static_cast<std::size_t>(footprint), budget_ / 4);
    const double measured = 1e9 * seconds / pixels;
    fmt::print("| {} | {} | {:.2f} | {:.2f} | {:.2f} | {:.0f} % |\n", name_, sweep_name, measured,
               arithmetic, traffic, 100 * std::max(arithmetic, traffic) / measured);
  }

  /// The sweeps of l2 denoising, and the primal one of l1.
  template <class K>
  void time_regularizer() const {
    constexpr int d = K::dimensions;
    constexpr int c = K::components;
    const int p = dual_arrays(model_);
    const int unpacking = model_.packs_dual ? 2 : 0;
    const int differences = K::looks_back ? d + 2 * c : c;
    const int adjoint_reads = K::looks_back ? 4 * c - d : 2 * c;
    const int adjoint = (1 + unpacking) * adjoint_reads;
    time("dual", {differences + (4 + 3 * unpacking) * c + 6, 1 + p, p, 1 + p},
         [](const Work& work) { kernels::dual_step<K>(work, step, 0, work.end_core_row()); });
    const auto filtered = [](int sweep) {
      return [=](const Work& work) {
        kernels::filtered_step<K>(work, filtered_share, step, sweep, 0, work.first_row(),
                                  work.end_row());
      };
    };
    time("force", {adjoint + 2, 3 + p, 1, 4 + p}, filtered(0));
    if constexpr (K::looks_back) {
      time("filter", {2 * d + 2, 1, 1, 2}, filtered(1));
      time("move", {2 * d + 5, 3, 2, 4}, filtered(2));
    }
    if constexpr (d == 2) {
      time("primal, `l1`", {adjoint + 10, 5 + p, 2, 6 + p}, [](const Work& work) {
        kernels::primal_rows<K, kernels::Penalty::shared, kernels::L1, true>(
            work, 0, work.first_row(), work.end_row(), step, 1.0F);
      });
    }
  }

  void time_blur(int operations) const {
    time("blur", {operations, 2, 2, 3},
         [](const Work& work) { kernels::blur_extrapolated(work, 0); });
  }

 private:
  std::string name_;
  Model model_;
  double budget_;
  std::optional<TileStore<float>> tiles_;
};

void run(const Arguments& arguments) {
  const double budget = arguments.empty() ? 0.4 : number(arguments[0]);
  const Runtime runtime;
  if (kernels::thread_count() > 1)
    throw InputError("this measures one core; set OMP_NUM_THREADS=1");
  constexpr Index3 plane{1, 128, 256};
  constexpr Index3 brick{64, 64, 256};
  const Problem tv{Regularizer::tv};
  const Problem hessian{Regularizer::hessian};
  fmt::print(
      "| tile | sweep | ns a pixel | limit of arithmetic | limit of traffic | share of the limit "
      "|\n"
      "| --- | --- | --- | --- | --- | --- |\n");
  Bench("Hessian, volume", brick, hessian, budget).time_regularizer<kernels::Hessian<float, 3>>();
  Bench("TV, volume", brick, tv, budget).time_regularizer<kernels::Gradient<float, 3>>();
  Bench("Hessian, plane", plane, hessian, budget).time_regularizer<kernels::Hessian<float, 2>>();
  Bench("TV, plane", plane, tv, budget).time_regularizer<kernels::Gradient<float, 2>>();
  Bench("box of 17", plane, {Regularizer::tv, Fidelity::l1, 1.0, Psf::box(17)}, budget)
      .time_blur(12);
  Bench("Gaussian of 17", plane, {Regularizer::tv, Fidelity::l1, 1.0, Psf::gaussian(2)}, budget)
      .time_blur(2 * 17);
}

}  // namespace
}  // namespace vartile::perf

int main(int argc, char** argv) {
  return vartile::perf::run_main(argc, argv, vartile::perf::run);
}

#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>

#include "solver/algorithms/algorithm.hpp"
#include "solver/block.hpp"
#include "solver/domain.hpp"
#include "solver/intensities.hpp"
#include "vartile/solver.hpp"

namespace vartile {

/// The public Solver without its checks and choices: the problem must be valid, and be fully stated
/// before the first run. It holds the data, loads them into tiles, and has an algorithm run there.
/// Every member function but the accessors is collective.
template <class Sample>
class SolverCore {
 public:
  /// `surroundings` must outlive it.
  SolverCore(const Communicator& ranks, const Index3& size, int channels, const Problem& problem,
             const Options& options, const Surroundings<Sample>* surroundings = nullptr);
  SolverCore(const SolverCore&) = delete;
  SolverCore& operator=(const SolverCore&) = delete;

  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const TileGrid& grid() const { return grid_; }
  /// What this rank's tiles cover of the image, and of the model's domain.
  [[nodiscard]] Box part() const { return visible_part(model_, domain_part()); }
  [[nodiscard]] Box domain_part() const { return part_of(grid_, ranks_.rank(), ranks_.size()); }
  [[nodiscard]] bool is_flat() const { return flat_.has_value(); }
  [[nodiscard]] double exchange_seconds() const {
    return tiles_ ? std::visit([](auto& tiles) { return tiles.exchange_seconds(); }, *tiles_) : 0;
  }

  void set_data(Image<Sample> image);
  /// The values of `part`, in device memory, for a model without a margin.
  void set_data(const kernels::DeviceArray<Sample>& values);
  /// `stated` differs in alpha, c1, c2 and sigma at most.
  void set_parameters(const Problem& stated) {
    problem_ = stated;
    state_ = std::min(state_, State::outdated);
  }
  /// It will run once, and end with `take_solution`. p may then be kept in 16 bits, and the data
  /// be dropped.
  void expect_one_run() { runs_once_ = true; }
  void reset() { state_ = State::cold; }
  /// `u` is this rank's part of the model's domain, in device memory.
  void start_from(const Sample* u);

  Convergence run();
  [[nodiscard]] Evaluation evaluate();
  /// Writes u, as `start_from` takes it.
  void store(Sample* u);
  /// u on the model's domain.
  [[nodiscard]] Image<Sample> solution();

  // The end of a single solve, which spares a copy of the image.

  /// The solution, in the place of the data.
  [[nodiscard]] Image<Sample> take_solution();
  /// Puts the blocks' joined `u` in its place.
  void amend_solution(const Image<Sample>& u);
  /// p where `box` meets this rank's tiles. This and the next need a solution that is not flat.
  [[nodiscard]] Image<Sample> dual(const Box& box);
  [[nodiscard]] Account account_for(const Box& counted);
  /// Frees the tiles, and returns `u` as the data were given. `see_fit` gets A u on the image's
  /// pixels, divided among the ranks in any way.
  Image<Sample> finish(Image<Sample> u, const std::function<void(const Image<Sample>&)>& see_fit);

  /// `u` on the model's domain as the data were given.
  [[nodiscard]] Image<Sample> as_given(Image<Sample> u) const {
    return from_domain(ranks_, std::move(u), model_, given_part_);
  }

 private:
  /// What the tiles hold: nothing of use; the variables for other data or another alpha; a start;
  /// or the end of a run.
  enum class State { cold, outdated, started, finished };

  template <class Use>
  auto with_tiles(const Use& use) {
    return std::visit(use, tiles_.value());
  }
  void adopt_data(kernels::SampleRange range);
  Image<Sample>& host_data();
  [[nodiscard]] bool is_continued() const { return surroundings_ != nullptr && !model_.blur; }
  [[nodiscard]] bool is_single() const { return options_.precision == Precision::float32; }
  [[nodiscard]] bool suits_packing(double alpha_times_step) const;
  /// A global blur has its own f, and its result needs the samples only for skipped pixels.
  [[nodiscard]] bool drops_data() const {
    return runs_once_ && model_.blur_is_global && !model_.skips_nodata && !flat_;
  }
  void build_tiles();
  [[nodiscard]] ScaledProblem scaled_problem(const Intensities& intensities);
  [[nodiscard]] kernels::Start start_for(const Intensities& intensities) const;
  void load(bool may_coarsen, std::optional<const Sample*> given_u = {});
  void load_for_a_look();

  Communicator ranks_;
  Problem problem_;
  Options options_;
  const Surroundings<Sample>* surroundings_;
  Model model_;
  TileGrid grid_;

  Image<Sample> data_;  ///< on the domain; without values until the host needs them
  kernels::DeviceArray<Sample> samples_;  ///< the same, where kernels reach them
  Box given_part_{};
  kernels::SampleRange range_{};
  bool has_gaps_ = false;
  bool runs_once_ = false;
  std::optional<double> flat_;  ///< the value of a solution that needs no tiles

  State state_ = State::cold;
  Intensities intensities_{};  ///< of the last loading
  ScaledProblem scaled_{};
  std::optional<AnyTiles> tiles_;
  std::unique_ptr<Algorithm> algorithm_;
};

}  // namespace vartile

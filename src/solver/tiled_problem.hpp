#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "decomposition/exchange.hpp"
#include "kernels/fft_blur.hpp"
#include "kernels/local_solve.hpp"
#include "kernels/measure.hpp"
#include "kernels/refine.hpp"
#include "solver/storage_plan.hpp"

namespace vartile {

/// What the tiles do in one outer iteration.
struct LocalPlan {
  kernels::Penalty penalty = kernels::Penalty::everywhere;
  double eta = 0;
  bool dual_first = false;
  std::vector<kernels::Step<double>> steps;  ///< one for each local iteration
  bool prepare_gap = false;                  ///< the next measurement will ask for the gap
  int settling_rounds = 0;                   ///< see TiledProblem::settle_dual
  int polishing_rounds = 0;                  ///< see TiledProblem::polish_dual
  double filtered_share = 0;
  kernels::Anchor<double> anchor{};
};

/// Around this rank's tiles, in the kernels' units.
struct CoarseSolution {
  Image<float> u;
  std::optional<Image<float>> p;  ///< see TiledProblem::dual
};

template <class Sample>
kernels::HostPart<Sample> host_part(const Box& part, Sample* values) {
  const Index3 size = extent(part);
  return {values, size[0], size[1], size[2]};
}

/// One rank's tiles with all their variables, and the steps that outer methods are made of.
/// Every member function but the accessors is collective.
template <class Real>
class TiledProblem {
 public:
  /// Runs a kernel on a range of the tiles.
  using Launch = std::function<void(int begin, int end, kernels::Meanwhile*)>;

  TiledProblem(const Communicator& communicator, const Model& model, const StoragePlan& plan,
               double alpha, const Bounds& bounds = {}, bool gpu_aware_mpi = false);

  /// Takes f from `image`, whose part is this rank's tiles, and resets all variables.
  template <class Sample>
  void load(const Image<Sample>& image, const kernels::Affine& map, const kernels::Start& start) {
    kernels::load_tiles(set_, host_part(image.part, image.values.data()), map, start);
    spread_start();
  }

  /// After `load`: sets u to the values that `image` has now, where f is unknown or `everywhere`.
  template <class Sample>
  void load_guesses(const Image<Sample>& image, const kernels::Affine& map,
                    bool everywhere = false) {
    kernels::load_guesses(set_, host_part(image.part, image.values.data()), map, everywhere);
    spread_u();
  }

  /// After `load`: stops all work on tiles in which no pixel can move.
  void find_fixed_tiles();

  /// After `load`: starts from the solution on a copy of half the width; see kernels::load_refined.
  void load_refined(const CoarseSolution& coarse, bool everywhere);

  /// p where `box` meets this rank's tiles, with a channel for each component of each channel.
  template <class Sample>
  [[nodiscard]] Image<Sample> dual(const Box& box) const {
    const Box mine = intersect(box, part_of(grid_, communicator_.rank(), communicator_.size()));
    Image<Sample> p{
        grid_.image_size(), is_empty(mine) ? Box{} : mine, {}, set_.energy.channels * components_};
    communicator_.together([&] { p.values.resize(volume(p.part) * p.channels); });
    kernels::copy_dual(set_, host_part(p.part, p.values.data()), p.part.begin, components_);
    return p;
  }

  /// The reverse; not collective.
  template <class Sample>
  void load_dual(const Image<Sample>& p) {
    kernels::copy_dual(set_, host_part(p.part, p.values.data()), p.part.begin, components_);
  }

  /// Once p is loaded: lets the multiplier make up for what a tile's own p misses of K^T p.
  void balance_multiplier();
  /// As LocalPlan::prepare_gap, for a p that was loaded since.
  void prepare_gap();
  /// See kernels::Window.
  void set_window(const Index3& first_free, const Box& counted);

  /// Writes P_B u over the values of `image`; see kernels::store_tiles.
  template <class Sample>
  void store(Image<Sample>& image, const kernels::Affine& map, bool keep_unmoved,
             const Bounds& bounds = {}) const {
    kernels::store_tiles(set_, host_part(image.part, image.values.data()), map, keep_unmoved,
                         bounds);
  }

  /// Solves the local problems and averages: afterwards SharedPixels::consensus holds P_B u, and
  /// SharedPixels::value (I - P_B) u. Messages travel while the inner tiles work.
  void solve_and_average(const LocalPlan& plan);

  /// multiplier <- multiplier + eta * (I - P_B) u
  void update_multiplier(double eta);

  /// Leaves u alone, and runs on a copy of it with a far longer primal step. p then stops
  /// circling: wherever u is clearly off f, K^T p takes the slope of the data term.
  void settle_dual(LocalPlan plan);

  /// Moves p to where it bounds from below an energy whose data term grows linearly, and leaves u
  /// alone. That set is the dual solution for f = 0, so the same iteration finds it, with a spare
  /// u. Where the range of `what` reaches a bound, that bound relieves p.
  void polish_dual(const LocalPlan& plan, const kernels::Measurement<Real>& what);

  /// One outer iteration, made of the steps above.
  void advance(const LocalPlan& plan, const kernels::Measurement<Real>& what);

  /// Replaces each value of an array of SharedPixels with the sum over its pixel's tiles. If a
  /// `producer` writes them first, they travel while its inner tiles work.
  void sum_over_tiles(Real* copies, const Launch& producer = {});
  /// Gives all copies of a shared pixel the value that `field` has in the core that holds it.
  void spread_from_cores(kernels::Field field);
  /// Lets P_B u become the sum over the tiles of SharedPixels::value.
  void sum_published();

  /// The sums of all tiles of all ranks.
  [[nodiscard]] kernels::Sums measure(const kernels::Measurement<Real>& what = {});

  [[nodiscard]] const kernels::TileSet<Real>& tile_set() const { return set_; }
  /// The places in the grid of the tiles of `tile_set`.
  [[nodiscard]] const std::vector<Index3>& places() const { return places_; }
  [[nodiscard]] double exchange_seconds() const { return exchange_seconds_; }

 private:
  void iterate_on_spare(const kernels::TileSet<Real>& set, LocalPlan plan, int rounds);
  template <class Value>
  Value* keep(const kernels::DeviceArray<Value>& array) {
    arrays_.push_back(std::make_shared<kernels::DeviceArray<Value>>(array));
    return array.data();
  }

  void allocate_overlap(const Model& model, const StoragePlan& plan, bool gpu_aware_mpi);
  void allocate_tiles(const Model& model, const StoragePlan& plan);
  void allocate_blur(const Model& model, const StoragePlan& plan);
  void launch_and_send(const Launch& launch, const Real* copies, bool with_adjoint);
  void publish_adjoints();
  void spread_start();
  void spread_u();

  Communicator communicator_;
  TileGrid grid_;
  int components_;
  kernels::TileSet<Real> set_{};
  kernels::Groups groups_{};
  std::vector<std::shared_ptr<void>> arrays_;  ///< what the pointers above point to
  std::vector<Index3> places_;
  int border_tiles_ = 0;
  std::optional<Exchange<Real>> value_exchange_;
  std::optional<Exchange<Real>> adjoint_exchange_;
  std::unique_ptr<kernels::FftBlur<Real>> fft_;
  kernels::DeviceArray<kernels::Step<Real>> steps_;
  kernels::DeviceArray<kernels::Sums> sums_;
  kernels::DeviceArray<Real> polishing_consensus_;
  double exchange_seconds_ = 0;
};

}  // namespace vartile

#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "decomposition/exchange.hpp"
#include "kernels/communication_hook.hpp"
#include "kernels/transfer.hpp"
#include "solver/storage/storage_plan.hpp"

namespace vartile {

/// The arrays of SharedPixels that go to other ranks: `value` and `adjoint`.
enum class Copies { values, adjoints };

/// Holds the fields of one rank's tiles, and exchanges their shared pixels. It knows no energy.
/// Every member function but the accessors and `write` is collective.
template <class Real>
class TileStore {
 public:
  /// Runs a kernel on a range of the tiles.
  using Launch = std::function<void(int begin, int end, kernels::CommunicationHook*)>;

  TileStore(const Communicator& ranks, const StoragePlan& plan, bool gpu_aware_mpi = false);

  [[nodiscard]] kernels::TileSet<Real>& set() { return set_; }
  [[nodiscard]] const kernels::TileSet<Real>& set() const { return set_; }
  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] const TileGrid& grid() const { return grid_; }
  [[nodiscard]] Box part() const { return part_of(grid_, ranks_.rank(), ranks_.size()); }
  /// The places in the grid of the tiles of `set`.
  [[nodiscard]] const std::vector<Index3>& places() const { return places_; }
  /// The values in each array of SharedPixels.
  [[nodiscard]] std::int64_t copies() const { return groups_.stride * groups_.channels; }
  [[nodiscard]] double exchange_seconds() const { return exchange_seconds_; }

  /// Lets an array live as long as the tiles.
  template <class Value>
  Value* keep(const kernels::DeviceArray<Value>& array) {
    keep(std::make_shared<kernels::DeviceArray<Value>>(array));
    return array.data();
  }
  void keep(std::shared_ptr<void> object) { kept_.push_back(std::move(object)); }

  /// kernels::load_tiles, for all copies. What `amend` frees makes room for the scratch arrays.
  template <class Sample>
  void load(const Sample* samples, const kernels::Affine& map, const kernels::Start& start,
            const std::function<void()>& amend = {}) {
    kernels::load_tiles(set_, samples, map, start);
    spread_start(start.is_warm);
    if (amend) amend();
    // Masked lanes multiply whatever they read by zero, so no scratch value may be NaN.
    if (!start.is_warm && set_.count > 0) kernels::fill_with_zeros(scratch_);
  }

  /// A field where `box` meets this rank's tiles; see kernels::copy_field.
  template <class Sample>
  [[nodiscard]] Image<Sample> read(kernels::Field field, const Box& box) const {
    const Box mine = intersect(box, part());
    Image<Sample> image{grid_.image_size(),
                        is_empty(mine) ? Box{} : mine,
                        {},
                        groups_.channels * set_.components(field)};
    ranks_.together([&] { image.values.resize(volume(image.part) * image.channels); });
    const kernels::DeviceArray<Sample> values = kernels::mirror_of(image.values);
    kernels::copy_field(set_, field, image.part, values.data());
    values.download(image.values);
    return image;
  }

  template <class Sample>
  void write(kernels::Field field, const Image<Sample>& image) {
    const kernels::DeviceArray<Sample> values = kernels::mirror_of(image.values);
    kernels::copy_field<Real, const Sample>(set_, field, image.part, values.data());
  }

  /// Launches a kernel that writes `sent`. Those of the rank's border tiles are under way while the
  /// inner tiles work. For each of them, `average` or `sum` must follow.
  void launch_and_send(const Launch& launch, const std::vector<Copies>& sent);
  /// Writes the mean of each pixel's copies to `mean`, and leaves them their distance from it.
  void average(Copies which, Real* mean);
  /// Replaces each copy with the sum over its pixel's tiles.
  void sum(Copies which);

  /// Sets a field on the shared pixels to the sum over the tiles of SharedPixels::value.
  void assemble(kernels::Field field);
  /// Gives all copies of a shared pixel the value that `field` has in the core that holds it.
  void spread(kernels::Field field);
  /// The same for u, and for the consensus.
  void spread_u();

 private:
  void allocate_overlap(const StoragePlan& plan, bool gpu_aware_mpi);
  void allocate_tiles(const StoragePlan& plan);
  void spread_start(bool is_warm);
  Exchange<Real>& exchange(Copies which) { return *exchanges_[static_cast<int>(which)]; }
  [[nodiscard]] Real* array(Copies which) const {
    return which == Copies::values ? set_.shared.value : set_.shared.adjoint;
  }

  Communicator ranks_;
  TileGrid grid_;
  kernels::TileSet<Real> set_{};
  kernels::Groups groups_{};
  std::vector<std::shared_ptr<void>> kept_;  ///< what the pointers above point to
  kernels::DeviceArray<Real> scratch_;
  std::vector<Index3> places_;
  int border_tiles_ = 0;
  std::array<std::unique_ptr<Exchange<Real>>, 2> exchanges_;
  double exchange_seconds_ = 0;
};

}  // namespace vartile

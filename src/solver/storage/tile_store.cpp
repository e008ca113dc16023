#include "solver/storage/tile_store.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "kernels/row.hpp"
#include "model/limits.hpp"
#include "solver/stopwatch.hpp"
#include "vartile/error.hpp"

namespace vartile {

using kernels::DeviceArray;
using kernels::Field;

template <class Real>
TileStore<Real>::TileStore(const Communicator& ranks, const StoragePlan& plan, bool gpu_aware_mpi)
    : ranks_(ranks), grid_(plan.grid) {
  set_.energy.channels = plan.channels;
  set_.layout = plan.layout;
  set_.table = plan.table;
  set_.packed_components = plan.packed_components;
  set_.scratch_table = plan.scratch_table;
  for (int a = 0; a < axes; ++a) set_.part[a] = extent(part())[a];
  ranks.together([&] {
    allocate_overlap(plan, gpu_aware_mpi);
    allocate_tiles(plan);
  });
}

template <class Real>
void TileStore<Real>::allocate_overlap(const StoragePlan& plan, bool gpu_aware_mpi) {
  const Box mine = Partition(grid_, ranks_.size()).tiles_of(ranks_.rank());
  const char* too_many =
      "the tiles of one rank share too many pixels; use fewer tiles or more ranks";
  if (shared_copies_bound(plan, mine) * plan.channels > most_shared_copies)
    throw InputError(too_many);
  const Overlap overlap =
      find_overlap(grid_, plan.stencil, plan.layout, ranks_.rank(), ranks_.size());
  places_ = overlap.places;
  border_tiles_ = overlap.border_tiles;
  set_.count = static_cast<int>(overlap.tiles.size());
  set_.tiles = keep(DeviceArray("vartile::tiles::shapes", overlap.tiles));

  const auto slots = static_cast<std::int64_t>(overlap.group_slots.size());
  groups_ = {keep(DeviceArray("vartile::overlap::group_starts", overlap.group_starts)),
             keep(DeviceArray("vartile::overlap::group_slots", overlap.group_slots)),
             static_cast<int>(overlap.group_starts.size()) - 1, plan.channels, slots};
  const auto per_slot = [&](const char* label) {
    return keep(DeviceArray<Real>(label, slots * plan.channels));
  };
  std::vector<std::uint16_t> holders(slots);
  for (auto start = overlap.group_starts.begin(); start + 1 < overlap.group_starts.end(); ++start) {
    if (start[1] - start[0] > UINT16_MAX) throw InputError(too_many);
    for (int k = start[0]; k < start[1]; ++k)
      holders[overlap.group_slots[k]] = static_cast<std::uint16_t>(start[1] - start[0]);
  }
  set_.shared = {keep(DeviceArray("vartile::overlap::position", overlap.positions)),
                 keep(DeviceArray("vartile::overlap::holders", holders)),
                 per_slot("vartile::overlap::value"),
                 per_slot("vartile::overlap::consensus"),
                 per_slot("vartile::overlap::multiplier"),
                 per_slot("vartile::overlap::adjoint"),
                 slots};
  for (int tag = 1; tag <= 2; ++tag)
    exchanges_[tag - 1] =
        std::make_unique<Exchange<Real>>(ranks_, overlap, groups_, tag, gpu_aware_mpi);
}

template <class Real>
void TileStore<Real>::allocate_tiles(const StoragePlan& plan) {
  if (set_.count == 0) return;
  set_.teams = kernels::choose_teams(kernels::thread_count(), std::min(set_.count, plan.most_teams),
                                     volume(grid_.largest_core()));
  const std::int64_t fields = std::int64_t{set_.count} * plan.channels * plan.table.arrays();
  set_.fields = {keep(DeviceArray<Real>("vartile::tiles::fields", fields * plan.field_stride)) +
                     plan.field_origin,
                 plan.field_stride};

  scratch_ = {"vartile::tiles::scratch",
              static_cast<std::size_t>(plan.scratch_per_team() * set_.teams.count)};
  set_.scratch = {scratch_.data() + plan.scratch_origin, plan.scratch_stride};
  set_.masks = keep(DeviceArray<Real>(
      "vartile::tiles::masks",
      std::int64_t{plan.layout.pitch} * static_cast<int>(kernels::Mask::end) * set_.teams.count));
  set_.row_sums = keep(DeviceArray<kernels::Sums>(
      "vartile::tiles::row_sums", std::int64_t{plan.layout.end_row} * set_.teams.count));
  set_.next_tile = keep(DeviceArray<int>("vartile::tiles::queue", 1));
  set_.tile_sums = keep(DeviceArray<kernels::Sums>("vartile::tiles::sums", set_.count));
  set_.is_fixed = keep(DeviceArray("vartile::tiles::is_fixed", std::vector(set_.count, 0)));
}

template <class Real>
void TileStore<Real>::launch_and_send(const Launch& launch, const std::vector<Copies>& sent) {
  if (border_tiles_ == 0) return launch(0, set_.count, nullptr);
  const auto for_each_sent = [&](void (Exchange<Real>::*step)()) {
    return [&, step] {
      for (const Copies which : sent) (exchange(which).*step)();
    };
  };
  const auto send = [&] {
    const Stopwatch sending;
    for (const Copies which : sent) exchange(which).start(array(which));
    exchange_seconds_ += sending.seconds();
  };
  if (kernels::needs_host_staging()) {
    // The host cannot look into a device's launch, but is free to wait during the next.
    launch(0, border_tiles_, nullptr);
    send();
    const auto wait = for_each_sent(&Exchange<Real>::wait);
    kernels::CommunicationHook hook(set_.count + 1, wait, wait);
    return launch(border_tiles_, set_.count, &hook);
  }
  kernels::CommunicationHook hook(border_tiles_, send, for_each_sent(&Exchange<Real>::advance));
  launch(0, set_.count, &hook);
}

template <class Real>
void TileStore<Real>::average(Copies which, Real* mean) {
  const Stopwatch joining;
  exchange(which).finish(array(which));
  kernels::average_copies(groups_, array(which), mean);
  exchange_seconds_ += joining.seconds();
}

template <class Real>
void TileStore<Real>::sum(Copies which) {
  const Stopwatch joining;
  exchange(which).finish(array(which));
  kernels::sum_copies(groups_, array(which));
  exchange_seconds_ += joining.seconds();
}

template <class Real>
void TileStore<Real>::assemble(Field field) {
  exchange(Copies::values).start(set_.shared.value);
  sum(Copies::values);
  kernels::trade_shared(set_, field, kernels::Trade::adopt);
}

template <class Real>
void TileStore<Real>::spread(Field field) {
  kernels::trade_shared(set_, field, kernels::Trade::publish);
  assemble(field);
}

template <class Real>
void TileStore<Real>::spread_u() {
  spread(Field::u);
  kernels::average_copies(groups_, set_.shared.value, set_.shared.consensus);
}

template <class Real>
void TileStore<Real>::spread_start(bool is_warm) {
  for (int field = 0; field < static_cast<int>(Field::end); ++field) {
    if (set_.table.is_shared(static_cast<Field>(field))) spread(static_cast<Field>(field));
  }
  spread_u();
  if (is_warm) return;
  kernels::zero_bytes(set_.shared.multiplier, copies() * sizeof(Real));
  kernels::zero_bytes(set_.shared.adjoint, copies() * sizeof(Real));
}

template class TileStore<float>;
template class TileStore<double>;

}  // namespace vartile

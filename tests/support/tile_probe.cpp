#include "support/tile_probe.hpp"

#include "solver/algorithms/algorithm.hpp"

namespace vartile::test {
namespace {

template <class Value>
std::vector<Value> download(const Value* device, std::int64_t count) {
  std::vector<Value> values(count);
  kernels::copy_to_host(values.data(), device, count * sizeof(Value));
  return values;
}

/// How far the start of the halo lies before the core.
std::int64_t halo_offset(const kernels::TileLayout& layout) {
  const int* halo = layout.halo_before;
  return (std::int64_t{halo[0]} * layout.rows + halo[1]) * layout.pitch + halo[2];
}

}  // namespace

Index3 pixel_at(const kernels::TileLayout& layout, const Box& core, std::int64_t position) {
  position += halo_offset(layout);
  Index3 pixel{position / layout.pitch / layout.rows, position / layout.pitch % layout.rows,
               position % layout.pitch};
  for (int a = 0; a < axes; ++a) pixel[a] += core.begin[a] - layout.halo_before[a];
  return pixel;
}

template <class Real>
TileProbe<Real>::TileProbe(const Case& instance)
    : model_(model_for(instance.image.size, instance.image.channels, instance.problem,
                       std::is_same_v<Real, float> ? Precision::float32 : Precision::float64)),
      plan_(plan_storage(model_, {model_.size, instance.tiles},
                         algorithm_for(model_, Method::paper).fields(model_))),
      tiles_(Communicator(), plan_) {
  bind_energy(tiles_, model_, instance.problem.alpha.value());
  tiles_.load(kernels::mirror_of(instance.image.values).data(), {}, {});
}

template <class Real>
void TileProbe<Real>::step(double tau, double sigma) {
  LocalPlan plan;
  plan.dual_first = true;
  plan.steps = {{tau, sigma, sigma, 1, 0}};
  iterate(plan);
}

template <class Real>
void TileProbe<Real>::iterate(const LocalPlan& plan) {
  LocalSolver<Real> local(tiles_);
  local.solve(tiles_.set(), plan);
  tiles_.average(Copies::values, tiles_.set().shared.consensus);
  local.update_multiplier(plan.eta);
}

template <class Real>
template <class Use>
void TileProbe<Real>::visit(int tile, int field, const Use& use) const {
  const kernels::TileSet<Real>& set = tiles_.set();
  const kernels::TileLayout& layout = set.layout;
  const Box core = plan_.grid.core(tiles_.places()[tile]);
  Box window = core;
  for (int a = 0; a < axes; ++a) {
    window.begin[a] -= layout.halo_before[a];
    window.end[a] += layout.halo_after[a];
  }
  const Box frame = whole(model_.size);
  window = intersect(window, frame);

  const std::int64_t first = -halo_offset(layout);
  const std::int64_t count = std::int64_t{layout.end_row} * layout.pitch - first;
  for (int channel = 0; channel < model_.channels; ++channel) {
    const std::int64_t array = (tile * model_.channels + channel) * set.table.arrays() + field;
    Real* device = set.fields.origin + array * set.fields.stride + first;
    std::vector<Real> stored = download(device, count);
    for (std::int64_t i = 0; i < count; ++i) {
      const Index3 pixel = pixel_at(layout, core, first + i);
      if (contains(window, pixel))
        use(channel * volume(frame) + offset_in(frame, pixel), stored[i]);
    }
    kernels::copy_to_device(device, stored.data(), count * sizeof(Real));
  }
}

template <class Real>
Vector TileProbe<Real>::read(int tile, int field) const {
  Vector values(volume(model_.size) * model_.channels);
  visit(tile, field, [&](std::int64_t i, Real stored) { values[i] = stored; });
  return values;
}

template <class Real>
void TileProbe<Real>::write(int tile, int field, const Vector& values,
                            const std::vector<std::uint8_t>& where) {
  visit(tile, field, [&](std::int64_t i, Real& stored) {
    if (where[i % where.size()] != 0) stored = static_cast<Real>(values[i]);
  });
}

template <class Real>
Vector TileProbe<Real>::read_shared(int tile, const Real* slots, Vector background) const {
  const kernels::TileSet<Real>& set = tiles_.set();
  const kernels::Tile shape = download(set.tiles + tile, 1)[0];
  const Box core = plan_.grid.core(tiles_.places()[tile]);
  const std::vector<int> positions = download(set.shared.position + shape.first_copy, shape.copies);
  for (int channel = 0; channel < model_.channels; ++channel) {
    const std::vector<Real> values =
        download(slots + channel * set.shared.stride + shape.first_copy, shape.copies);
    for (int copy = 0; copy < shape.copies; ++copy) {
      const Index3 pixel = pixel_at(set.layout, core, positions[copy]);
      background[channel * volume(model_.size) + offset_in(whole(model_.size), pixel)] =
          values[copy];
    }
  }
  return background;
}

template class TileProbe<float>;
template class TileProbe<double>;

}  // namespace vartile::test

#include "solver/blur_image.hpp"

#include <cmath>

#include "kernels/blur_tiles.hpp"
#include "parallel/redistribute.hpp"
#include "solver/operators/blur.hpp"
#include "solver/operators/energy.hpp"

namespace vartile {
namespace {

using kernels::Field;

/// The blur by taps, on tiles of its own. Input and output lie on the ranks alike.
template <class Real>
class TileBlur final : public Blur<Real> {
 public:
  TileBlur(const Communicator& ranks, const Model& model)
      : tiles_(ranks, plan_storage(model, grid_for(model, {}), fields())) {
    bind_energy(tiles_, model, 1);
  }

  [[nodiscard]] Box window_part() const override { return tiles_.part(); }

  void apply(kernels::BlurDirection direction, const Real* input, Real* output,
             const IdleWork& /*idle_work*/) override {
    const bool is_adjoint = direction == kernels::BlurDirection::adjoint;
    tiles_.load(input, {}, {{0, 1}});
    if (is_adjoint) kernels::copy_field(tiles_.set(), Field::q, tiles_.part(), input);
    kernels::blur_tiles(tiles_.set(), direction);
    if (is_adjoint) tiles_.assemble(Field::u);
    kernels::copy_field(tiles_.set(), Field::u, tiles_.part(), output);
  }

 private:
  static kernels::FieldTable fields() {
    kernels::FieldTable table;
    for (const Field field : {Field::u, Field::f, Field::q}) table.add(field);
    return table;
  }

  TileStore<Real> tiles_;
};

}  // namespace

template <class Sample>
Image<Sample> blur(const Communicator& ranks, Image<Sample> image, const Psf& psf,
                   Boundary boundary, kernels::BlurDirection direction) {
  const Model model =
      model_of_blur(image.size, kernel_for(psf, boundary, image.size),
                    sizeof(Sample) == sizeof(float) ? Precision::float32 : Precision::float64);
  const std::unique_ptr<Blur<Sample>> blur =
      model.blur_is_global
          ? global_blur<Sample>(ranks, model, band_of_rows(image.size, ranks.rank(), ranks.size()))
          : std::make_unique<TileBlur<Sample>>(ranks, model);
  const Box callers_part = image.part;
  image = redistribute(ranks, std::move(image), blur->window_part());
  for (Sample& value : image.values) value = std::isfinite(value) ? value : 0;
  const kernels::DeviceArray<Sample> values = kernels::mirror_of(image.values);
  for (int channel = 0; channel < image.channels; ++channel) {
    Sample* own = values.data() + channel * volume(image.part);
    blur->apply(direction, own, own, {});
  }
  values.download(image.values);
  return redistribute(ranks, std::move(image), callers_part);
}

template Image<float> blur(const Communicator&, Image<float>, const Psf&, Boundary,
                           kernels::BlurDirection);
template Image<double> blur(const Communicator&, Image<double>, const Psf&, Boundary,
                            kernels::BlurDirection);

}  // namespace vartile

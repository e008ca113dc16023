#include "solver/domain.hpp"

#include <cmath>
#include <limits>

#include "parallel/redistribute.hpp"
#include "solver/blur_image.hpp"

namespace vartile {

template <class Sample>
Image<Sample> onto_domain(const Communicator& ranks, Image<Sample> image, const Model& model,
                          const Box& wanted) {
  const bool has_margin = image.size != model.size;
  image.size = model.size;
  image.part = moved(image.part, model.window.begin, 1);
  image = redistribute(ranks, std::move(image), wanted);
  Sample* sample = image.values.data();
  for (int channel = 0; has_margin && channel < image.channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& pixel) {
      if (!contains(model.window, pixel)) *sample = std::numeric_limits<Sample>::quiet_NaN();
      ++sample;
    });
  }
  return image;
}

template <class Sample>
Image<Sample> from_domain(const Communicator& ranks, Image<Sample> image, const Model& model,
                          const Box& wanted) {
  image = redistribute(ranks, std::move(image), moved(wanted, model.window.begin, 1));
  image.size = extent(model.window);
  image.part = wanted;
  return image;
}

Box visible_part(const Model& model, const Box& part) {
  const Box visible = intersect(part, model.window);
  return is_empty(visible) ? Box{} : moved(visible, model.window.begin, -1);
}

Box with_margin(const Model& model, const Box& box) {
  Box wide = moved(box, model.window.begin, 1);
  for (int a = 0; a < axes; ++a) {
    if (wide.begin[a] == model.window.begin[a]) wide.begin[a] = 0;
    if (wide.end[a] == model.window.end[a]) wide.end[a] = model.size[a];
  }
  return wide;
}

template <class Sample>
void keep_what_the_blur_reads(const Communicator& ranks, Image<Sample>& image, const Model& model) {
  std::vector<double> support;
  double taps = 0;
  for (const double weight : model.blur->weights) taps += support.emplace_back(weight != 0 ? 1 : 0);
  if (taps == 0) return;
  Image<double> known{image.size, image.part, {}, image.channels};
  ranks.together([&] { known.values.reserve(image.values.size()); });
  for (const Sample sample : image.values) known.values.push_back(std::isfinite(sample) ? taps : 0);
  const Image<double> readers =
      blur(ranks, std::move(known), Psf(model.blur->size, std::move(support)), model.blur->boundary,
           kernels::BlurDirection::adjoint);
  for (std::size_t i = 0; i < image.values.size(); ++i) {
    if (std::isnan(image.values[i]) && readers.values[i] > 0.5) {
      image.values[i] = std::numeric_limits<Sample>::infinity();
    }
  }
}

template Image<float> onto_domain(const Communicator&, Image<float>, const Model&, const Box&);
template Image<double> onto_domain(const Communicator&, Image<double>, const Model&, const Box&);
template Image<float> from_domain(const Communicator&, Image<float>, const Model&, const Box&);
template Image<double> from_domain(const Communicator&, Image<double>, const Model&, const Box&);
template void keep_what_the_blur_reads(const Communicator&, Image<float>&, const Model&);
template void keep_what_the_blur_reads(const Communicator&, Image<double>&, const Model&);

}  // namespace vartile

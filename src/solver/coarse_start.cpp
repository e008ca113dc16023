#include "solver/coarse_start.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"
#include "sampling/sample_range.hpp"
#include "solver/intensities.hpp"
#include "solver/minimize.hpp"

namespace vartile {
namespace {

constexpr std::int64_t block_side = 4;

/// The blocks whose first pixel lies in `pixels`.
Box blocks_starting_in(Box pixels) {
  for (int a = 0; a < axes; ++a) {
    pixels.begin[a] = (pixels.begin[a] + block_side - 1) / block_side;
    pixels.end[a] = (pixels.end[a] + block_side - 1) / block_side;
  }
  return pixels;
}

Box pixels_of(Box blocks, const Index3& size) {
  for (int a = 0; a < axes; ++a) {
    blocks.begin[a] *= block_side;
    blocks.end[a] *= block_side;
  }
  return intersect(blocks, whole(size));
}

/// The blocks between whose centres `pixels` are interpolated.
Box blocks_around(const Box& pixels, const Index3& coarse_size) {
  if (is_empty(pixels)) return {};
  Box blocks = blocks_starting_in(pixels);
  for (int a = 0; a < axes; ++a) {
    blocks.begin[a] -= 2;
    blocks.end[a] += 1;
  }
  return intersect(blocks, whole(coarse_size));
}

/// A block without known pixels is infinite if one of them is, and else NaN.
template <class Sample>
Image<float> block_means(const Communicator& communicator, const Image<Sample>& image,
                         const kernels::Affine& to_data) {
  Image<float> means{blocks_starting_in(whole(image.size)).end,
                     blocks_starting_in(image.part),
                     {},
                     image.channels};
  const Image<Sample> fine = fetch_part(communicator, image, pixels_of(means.part, image.size));
  communicator.together([&] { means.values.reserve(volume(means.part) * means.channels); });
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_pixel(means.part, [&](const Index3& at) {
      const Box block = pixels_of({at, {at[0] + 1, at[1] + 1, at[2] + 1}}, image.size);
      double sum = 0;
      int known = 0;
      float without = NAN;
      for_each_row(block, [&](const Index3& row) {
        const Sample* first = &fine.values[channel * volume(fine.part) + offset_in(fine.part, row)];
        std::for_each(first, first + extent(block)[2], [&](Sample sample) {
          if (std::isinf(sample)) without = INFINITY;
          if (!std::isfinite(sample)) return;
          sum += apply(to_data, sample);
          ++known;
        });
      });
      means.values.push_back(known > 0 ? static_cast<float>(sum / known) : without);
    });
  }
  return means;
}

/// Linear between the centres of the blocks, along `Axis` and all later axes.
template <int Axis = 0>
double interpolate(const Image<float>& coarse, const float* values, const Index3& pixel,
                   std::int64_t offset = 0) {
  if constexpr (Axis == axes) {
    return values[offset];
  } else {
    const double place = std::clamp((static_cast<double>(pixel[Axis]) + 0.5) / block_side - 0.5,
                                    0.0, static_cast<double>(coarse.size[Axis] - 1));
    const auto below = static_cast<std::int64_t>(place);
    const double weight = place - static_cast<double>(below);
    offset = offset * extent(coarse.part)[Axis] + below - coarse.part.begin[Axis];
    const double first = interpolate<Axis + 1>(coarse, values, pixel, offset);
    if (weight == 0) return first;
    const double second = interpolate<Axis + 1>(coarse, values, pixel, offset + 1);
    if (std::isnan(first) || std::isnan(second)) return std::fmax(first, second);
    return first + weight * (second - first);
  }
}

}  // namespace

template <class Sample>
Image<float> coarse_solution(const Communicator& communicator, const Image<Sample>& image,
                             const kernels::Affine& to_data, const Model& model) {
  Image<float> coarse = block_means(communicator, image, to_data);
  const kernels::SampleRange range = range_of(communicator, coarse);
  if (model.skips_nodata ? range.has_infinite : range.has_unknown()) {
    // An l1 term of this weight keeps the means as they are, whatever their scale.
    Problem filling{model.regularizer, Fidelity::l1, 10.0};
    filling.skip_nodata = model.skips_nodata;
    for (int a = 0; a < axes; ++a) filling.spacing[a] = 1 / model.inverse_spacing[a];
    Options options;
    options.max_iterations = 200;
    coarse = minimize(communicator, std::move(coarse), filling, options).image;
  }
  return fetch_part(communicator, coarse, blocks_around(image.part, coarse.size));
}

template <class Sample>
void guess_unknown_samples(Image<Sample>& image, const kernels::Affine& to_data,
                           const Image<float>& coarse, bool skips_nodata) {
  Sample* sample = image.values.data();
  for (int channel = 0; channel < image.channels; ++channel) {
    const float* values = coarse.values.data() + channel * volume(coarse.part);
    for_each_pixel(image.part, [&](const Index3& pixel) {
      if (skips_nodata ? std::isinf(*sample) : !std::isfinite(*sample)) {
        const double guess = interpolate(coarse, values, pixel);
        if (!std::isnan(guess))
          *sample = static_cast<Sample>(to_data.origin + guess / to_data.factor);
      }
      ++sample;
    });
  }
}

template Image<float> coarse_solution(const Communicator&, const Image<float>&,
                                      const kernels::Affine&, const Model&);
template Image<float> coarse_solution(const Communicator&, const Image<double>&,
                                      const kernels::Affine&, const Model&);
template void guess_unknown_samples(Image<float>&, const kernels::Affine&, const Image<float>&,
                                    bool);
template void guess_unknown_samples(Image<double>&, const kernels::Affine&, const Image<float>&,
                                    bool);

}  // namespace vartile

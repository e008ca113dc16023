#pragma once

#include <array>
#include <vector>

#include "model/limits.hpp"
#include "parallel/box.hpp"

namespace vartile {

/// A PSF as a file holds it: in the camera's units, with its peak anywhere.
struct MeasuredPsf {
  Index3 size{};
  std::vector<double> values;
};

/// Weights of the old places from `first` on, for one new place along an axis.
struct Mix {
  std::int64_t first;
  std::vector<double> weights;
};

/// Gives `axis` the length `length`, and each place on it what `mix_for` says. Old places beyond
/// the ends count as 0.
template <class MixFor>
MeasuredPsf remixed(const MeasuredPsf& psf, int axis, std::int64_t length, const MixFor& mix_for) {
  MeasuredPsf result{psf.size, {}};
  result.size[axis] = length;
  check_psf_size(result.size);
  std::vector<Mix> mixes;
  for (std::int64_t place = 0; place < length; ++place) mixes.push_back(mix_for(place));
  for_each_pixel(whole(result.size), [&](Index3 pixel) {
    const Mix& mix = mixes[pixel[axis]];
    double sum = 0;
    pixel[axis] = mix.first;
    for (const double weight : mix.weights) {
      if (pixel[axis] >= 0 && pixel[axis] < psf.size[axis])
        sum += weight * psf.values[offset_in(whole(psf.size), pixel)];
      ++pixel[axis];
    }
    result.values.push_back(sum);
  });
  return result;
}

struct LocalMeans {
  std::vector<double> values;
  double pixels = 1;  ///< in each mean
};

/// Over boxes of about 25 pixels that stay inside the array.
LocalMeans local_means(MeasuredPsf psf);

/// From the differences of neighbours where the PSF is darkest.
double noise_of(const MeasuredPsf& psf, const LocalMeans& means);

/// The middle of what is brighter than half the peak, which also suits a line, a disc or a ring.
std::array<double, axes> centre_of(const MeasuredPsf& psf);

}  // namespace vartile

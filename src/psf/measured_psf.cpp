#include "psf/measured_psf.hpp"

#include <algorithm>
#include <cmath>

#include "sampling/patches.hpp"

namespace vartile {

LocalMeans local_means(MeasuredPsf psf) {
  double pixels = 1;
  for (int a = 0; a < axes; ++a) {
    const std::int64_t length = psf.size[a];
    const std::int64_t width = std::min<std::int64_t>(psf.size[0] > 1 ? 3 : 5, length);
    pixels *= static_cast<double>(width);
    psf = remixed(psf, a, length, [&](std::int64_t place) {
      return Mix{std::clamp<std::int64_t>(place - width / 2, 0, length - width),
                 std::vector(width, 1.0 / static_cast<double>(width))};
    });
  }
  return {std::move(psf.values), pixels};
}

double noise_of(const MeasuredPsf& psf, const LocalMeans& means) {
  const double dark = quantile(means.values, 0.5);
  double squares = 0;
  double count = 0;
  for (std::size_t i = 1; i < psf.values.size(); ++i) {
    if (means.values[i] > dark || i % psf.size[2] == 0) continue;
    squares += std::pow(psf.values[i] - psf.values[i - 1], 2) / 2;
    ++count;
  }
  return count > 0 ? std::sqrt(squares / count) : 0;
}

std::array<double, axes> centre_of(const MeasuredPsf& psf) {
  const double half = *std::max_element(psf.values.begin(), psf.values.end()) / 2;
  std::array<double, axes> centre{};
  double total = 0;
  const double* value = psf.values.data();
  for_each_pixel(whole(psf.size), [&](const Index3& pixel) {
    const double weight = std::max(*value++ - half, 0.0);
    total += weight;
    for (int a = 0; a < axes; ++a) centre[a] += weight * static_cast<double>(pixel[a]);
  });
  for (double& place : centre) place /= total;
  return centre;
}

}  // namespace vartile

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "model/limits.hpp"
#include "parallel/box.hpp"
#include "vartile/error.hpp"
#include "vartile/problem.hpp"

namespace vartile {

void check_psf_size(const Index3& size) {
  for (const std::int64_t side : size) {
    if (side < 1 || side > longest_psf_side) {
      throw InputError(
          fmt::format("a PSF must be 1 to {} pixels wide, not {}", longest_psf_side, side));
    }
  }
  if (volume(size) > most_psf_weights) {
    throw InputError(
        fmt::format("the PSF has {} pixels; the limit is {}", volume(size), most_psf_weights));
  }
}

Psf::Psf(const Index3& size, std::vector<double> weights) : size_(size) {
  check_psf_size(size_);
  if (static_cast<std::int64_t>(weights.size()) != volume(size_)) {
    throw InputError(
        fmt::format("the PSF has {} pixels but {} weights", volume(size_), weights.size()));
  }
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  const double total =
      std::accumulate(weights.begin(), weights.end(), 0.0,
                      [](double so_far, double w) { return so_far + std::abs(w); });
  if (!std::isfinite(total)) throw InputError("the PSF holds a value that is NaN or infinite");
  if (total == 0) throw InputError("the PSF is all zero");
  if (std::abs(sum) < 1e-6 * total) {
    throw InputError("the PSF sums to zero, so it cannot be scaled to sum 1");
  }
  for (double& weight : weights) weight /= sum;
  weights_ = std::make_shared<const std::vector<double>>(std::move(weights));
}

Psf Psf::box(std::int64_t width) {
  const Index3 size{1, width, width};
  check_psf_size(size);
  return {size, std::vector<double>(volume(size), 1.0)};
}

Psf Psf::gaussian(double sigma) {
  if (!(sigma > 0)) {
    throw InputError(fmt::format("a Gaussian PSF needs a positive sigma, not {}", sigma));
  }
  return gaussian({0, sigma, sigma});
}

Psf Psf::gaussian(const std::array<double, 3>& sigma) {
  constexpr double cutoff = 4;
  constexpr double widest = (longest_psf_side - 1) / (2 * cutoff);
  Index3 size{};
  std::array<std::vector<double>, axes> profile;
  for (int a = 0; a < axes; ++a) {
    if (!(sigma[a] >= 0 && sigma[a] <= widest)) {
      throw InputError(
          fmt::format("the sigma of a Gaussian PSF must be 0 to {}, not {}", widest, sigma[a]));
    }
    const std::int64_t radius = std::lround(cutoff * sigma[a]);
    size[a] = 2 * radius + 1;
    for (std::int64_t x = -radius; x <= radius; ++x) {
      profile[a].push_back(
          x == 0 ? 1 : std::exp(-0.5 * std::pow(static_cast<double>(x) / sigma[a], 2)));
    }
  }
  check_psf_size(size);
  std::vector<double> weights;
  for_each_pixel(whole(size), [&](const Index3& at) {
    weights.push_back(profile[0][at[0]] * profile[1][at[1]] * profile[2][at[2]]);
  });
  return {size, std::move(weights)};
}

}  // namespace vartile

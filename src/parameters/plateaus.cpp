#include "parameters/plateaus.hpp"

#include <algorithm>
#include <cmath>

#include "parameters/trial.hpp"

namespace vartile {
namespace {

/// By TV, which keeps edges, with the patches stacked as they are stored.
std::vector<double> denoised_patches(const Survey& survey) {
  constexpr double alpha_times_sigma = 0.7;
  constexpr int iterations = 25;
  const Patches& patches = survey.patches;
  const double sigma = coarse_sigma(survey.noise);
  if (sigma < 1e-4 * contrast_of(survey)) return patches.values;
  Index3 size = patches.shape;
  size[size[0] > 1 ? 0 : 1] *= count_of(patches);
  Image<float> stacked{size, whole(size), std::vector<float>(patches.values.size())};
  std::transform(
      patches.values.begin(), patches.values.end(), stacked.values.begin(),
      [&](double value) { return std::clamp((value - survey.bulk.low) / sigma, -1e5, 1e5); });
  Problem model{Regularizer::tv, Fidelity::l2, alpha_times_sigma};
  model.skip_nodata = true;
  const std::vector<float> solved = try_model(Communicator(), stacked, model, iterations);
  std::vector<double> values(solved.size());
  std::transform(solved.begin(), solved.end(), values.begin(),
                 [&](float value) { return survey.bulk.low + sigma * value; });
  return values;
}

}  // namespace

std::vector<PlateauPixel> plateaus_of(const Survey& survey) {
  const Patches& patches = survey.patches;
  const Index3& shape = patches.shape;
  const std::vector<double> denoised = denoised_patches(survey);
  const double least_step = coarse_sigma(survey.noise) / 4 + contrast_of(survey) / 200;
  const Index3 stride{shape[1] * shape[2], shape[2], 1};
  std::vector<PlateauPixel> flat;
  std::vector<PlateauPixel> sloped;
  flat.reserve(denoised.size());
  std::size_t i = 0;
  for (const Index3& corner : patches.corners) {
    for_each_pixel(whole(shape), [&](Index3 pixel) {
      bool is_on_slope = false;
      double unevenness = 0;
      for (int a = 0; a < axes; ++a) {
        if (pixel[a] > 0 && pixel[a] + 1 < shape[a]) {
          const double before = denoised[i] - denoised[i - stride[a]];
          const double after = denoised[i + stride[a]] - denoised[i];
          unevenness = std::max({unevenness, std::abs(before), std::abs(after)});
          is_on_slope |= (before > least_step && after > least_step) ||
                         (before < -least_step && after < -least_step);
        }
        pixel[a] += corner[a];
      }
      if (!std::isnan(patches.values[i]))
        (is_on_slope ? sloped : flat)
            .push_back({pixel, denoised[i], patches.values[i], unevenness});
      ++i;
    });
  }
  // A picture of slopes alone has nothing better to show.
  if (4 * flat.size() < sloped.size()) flat.insert(flat.end(), sloped.begin(), sloped.end());
  return flat;
}

}  // namespace vartile

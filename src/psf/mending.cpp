#include "psf/mending.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "model/limits.hpp"
#include "psf/beads.hpp"
#include "sampling/patches.hpp"

namespace vartile {
namespace {

/// A background or negative weights count if they hold this share of the light.
constexpr double least_stray_light = 0.01;

double sum_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

/// The level of a plateau in the darkest third. The wings of a real PSF fall on and form none.
std::optional<double> background_of(const MeasuredPsf& psf, const LocalMeans& means, double noise) {
  constexpr double flatness = 0.2;
  const double error = noise / std::sqrt(means.pixels);
  const double lowest = quantile(means.values, 0.05);
  const double third = quantile(means.values, 0.33);
  // Of pure noise, these two quantiles lie 1.2 standard errors apart, and 0.44 below its mean.
  const double level = std::min(third + 0.44 * error, quantile(means.values, 0.5));
  const double peak = *std::max_element(psf.values.begin(), psf.values.end());
  const double stray = std::abs(level) * static_cast<double>(psf.values.size());
  const bool is_plateau = third - lowest <= flatness * std::abs(level);
  const bool has_peak = peak - level > flatness * std::abs(level) + 6 * noise;
  if (!is_plateau || !has_peak || stray <= least_stray_light * std::abs(sum_of(psf.values)))
    return {};
  return level;
}

/// Cutting noise at zero would leave a pedestal, so faint parts are averaged, or dropped if even
/// that shows nothing.
void remove_noise(MeasuredPsf& psf, const LocalMeans& means, double background, double noise) {
  constexpr double deviations = 3;
  for (std::size_t i = 0; i < psf.values.size(); ++i) {
    const double value = psf.values[i] - background;
    const double mean = std::min(means.values[i] - background, deviations * noise);
    const bool shows = mean > deviations * noise / std::sqrt(means.pixels);
    psf.values[i] = !shows ? 0 : value > deviations * noise ? value : mean;
    if (value > 2 * deviations * noise) psf.values[i] = value;
  }
}

void clean(MendedPsf& mended) {
  MeasuredPsf& psf = mended.psf;
  const LocalMeans means = local_means(psf);
  const double noise = noise_of(psf, means);
  double negative = 0;
  for (const double value : psf.values) negative -= std::min(value, 0.0);
  if (const std::optional<double> background = background_of(psf, means, noise)) {
    mended.faults.push_back(
        {fmt::format("lies on a background of {:.4g}", *background), "took it off"});
    remove_noise(psf, means, *background, noise);
  } else if (negative > least_stray_light * sum_of(psf.values) && sum_of(psf.values) > 0) {
    mended.faults.push_back({"has negative values", "took them out"});
    remove_noise(psf, means, 0, noise);
  }
}

/// A PSF that is laid out for a transform has its peak first, and continues from the far ends.
bool wraps_around(const MeasuredPsf& psf) {
  const double peak = *std::max_element(psf.values.begin(), psf.values.end());
  const Box frame = whole(psf.size);
  const Index3 middle{psf.size[0] / 2, psf.size[1] / 2, psf.size[2] / 2};
  Index3 last{0, 0, psf.size[2] - 1};
  if (psf.size[2] == 1) last = {psf.size[0] - 1, psf.size[1] - 1, 0};
  const double at_middle = psf.values[offset_in(frame, middle)];
  return psf.values[0] > peak / 2 && at_middle < peak / 10 &&
         psf.values[offset_in(frame, last)] > 2 * at_middle;
}

void centre(MendedPsf& mended) {
  MeasuredPsf& psf = mended.psf;
  if (wraps_around(psf)) {
    for (int a = 0; a < axes; ++a) {
      const std::int64_t length = psf.size[a];
      psf = remixed(psf, a, length, [&](std::int64_t place) {
        return Mix{(place + length - length / 2) % length, {1}};
      });
    }
    mended.faults.push_back({"has its origin in the corner", "moved it to the middle"});
  }
  // Half a pixel is where an even size has its middle.
  constexpr double least_shift = 0.75;
  const std::array<double, axes> middle = centre_of(psf);
  Index3 shift{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t origin = psf.size[a] / 2;
    if (!(std::abs(middle[a] - static_cast<double>(origin)) >= least_shift)) continue;
    shift[a] = std::llround(middle[a]) - origin;
    const std::int64_t reach = std::max(origin + shift[a], psf.size[a] - 1 - origin - shift[a]);
    psf = remixed(psf, a, 2 * reach + 1, [&](std::int64_t place) {
      return Mix{place - reach + origin + shift[a], {1}};
    });
  }
  if (shift == Index3{}) return;
  mended.faults.push_back(
      {fmt::format("has its peak {} pixels off the origin",
                   fmt::join(shift.begin() + (psf.size[0] > 1 ? 0 : 1), shift.end(), ",")),
       "moved it there"});
}

void resample(MendedPsf& mended, const std::array<double, axes>& stretch) {
  constexpr double least_difference = 0.02;
  MeasuredPsf& psf = mended.psf;
  double strongest = 1;
  for (int a = 0; a < axes; ++a) {
    if (psf.size[a] == 1 || std::abs(stretch[a] - 1) < least_difference) continue;
    if (std::abs(std::log(stretch[a])) > std::abs(std::log(strongest))) strongest = stretch[a];
    const std::int64_t origin = psf.size[a] / 2;
    const std::int64_t reach =
        std::llround(std::min(static_cast<double>(origin) * stretch[a], 1.0 * longest_psf_side));
    // A trapezoid: the old pixels are interpolated, and a coarser new one gathers those that it
    // covers.
    const double width = std::max(1 / stretch[a], 1.0);
    psf = remixed(psf, a, 2 * reach + 1, [&](std::int64_t place) {
      const double middle =
          static_cast<double>(origin) + static_cast<double>(place - reach) / stretch[a];
      Mix mix{std::llround(std::ceil(middle - (width + 1) / 2)), {}};
      for (std::int64_t old = mix.first; static_cast<double>(old) < middle + (width + 1) / 2;
           ++old) {
        mix.weights.push_back(
            std::clamp((width + 1) / 2 - std::abs(static_cast<double>(old) - middle), 0.0, 1.0));
      }
      return mix;
    });
  }
  if (strongest == 1) return;
  mended.faults.push_back(
      {fmt::format("has voxels {:.3g} times the size of the image's", strongest), "resampled it"});
}

}  // namespace

MendedPsf mend(MeasuredPsf psf, const std::array<double, 3>& stretch) {
  MendedPsf mended{std::move(psf), {}};
  if (std::optional<DistilledPsf> distilled = distil(mended.psf)) {
    mended.psf = std::move(distilled->psf);
    mended.faults.push_back({fmt::format("shows {} beads", distilled->found),
                             distilled->saturates
                                 ? "took the dimmest, though it saturates"
                                 : fmt::format("averaged the {} that neither touch nor saturate",
                                               distilled->averaged)});
  }
  clean(mended);
  centre(mended);
  resample(mended, stretch);
  return mended;
}

}  // namespace vartile

#include "parameters/impulses.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <random>

#include "model/terms.hpp"
#include "parameters/laws.hpp"
#include "parameters/trial.hpp"

namespace vartile {
namespace {

/// The known values around a pixel of a plane, in rising order.
struct Neighbours {
  std::array<double, 8> values{};
  int count = 0;

  template <class Sample>
  Neighbours(const Sample* plane, std::int64_t rows, std::int64_t columns, std::int64_t y,
             std::int64_t x) {
    for_each_pixel(intersect({{0, y - 1, x - 1}, {1, y + 2, x + 2}}, whole({1, rows, columns})),
                   [&](const Index3& at) {
                     const double value = plane[at[1] * columns + at[2]];
                     if ((at[1] == y && at[2] == x) || !std::isfinite(value)) return;
                     int place = count++;
                     for (; place > 0 && values[place - 1] > value; --place) {
                       values[place] = values[place - 1];
                     }
                     values[place] = value;
                   });
  }

  [[nodiscard]] double median() const { return (values[(count - 1) / 2] + values[count / 2]) / 2; }

  /// How far `value` lies outside all but `spared` of them on its side.
  [[nodiscard]] double excess(double value, int spared) const {
    return std::max(value - values[count - 1 - spared], values[spared] - value);
  }

  [[nodiscard]] double spread(int spared) const {
    return values[count - 1 - spared] - values[spared];
  }
};

/// Of the four nearest neighbours, a hot pixel is close to one at most. This is quick to test.
template <class Sample>
void mark_suspects(const Sample* above, const Sample* row, const Sample* below, Sample threshold,
                   std::vector<std::uint8_t>& marks) {
  const auto columns = static_cast<std::int64_t>(marks.size());
  std::uint8_t* const mark = marks.data();
  for (std::int64_t x = 1; x + 1 < columns; ++x) {
    const auto close = [&](Sample other) { return std::abs(row[x] - other) <= threshold ? 1 : 0; };
    mark[x] = close(above[x]) + close(below[x]) + close(row[x - 1]) + close(row[x + 1]) <= 1;
  }
}

/// Calls `visit` with each slice of each channel of each patch.
template <class AnyPatches, class Visit>
void for_each_slice(AnyPatches& patches, const Visit& visit) {
  const std::size_t pixels = patches.shape[1] * patches.shape[2];
  for (std::size_t first = 0; first < patches.values.size(); first += pixels) {
    visit(&patches.values[first]);
  }
}

struct Deviation {
  double median;  ///< of a pixel's neighbours
  double distance;
  bool alone;     ///< no three of them are about as far out
  double spread;  ///< of the neighbours
};

/// Of some of the pixels, from dark to bright.
std::vector<Deviation> deviations_in(const Patches& patches) {
  const std::int64_t rows = patches.shape[1];
  const std::int64_t columns = patches.shape[2];
  const std::size_t stride = patches.values.size() / 16384 | 1U;
  std::vector<Deviation> pixels;
  for (std::size_t i = 0; i < patches.values.size(); i += stride) {
    const double value = patches.values[i];
    const auto place = static_cast<std::int64_t>(i) % (rows * columns);
    const Neighbours around(&patches.values[i - place], rows, columns, place / columns,
                            place % columns);
    if (around.count < 8 || std::isnan(value)) continue;
    const double distance = std::abs(value - around.median());
    pixels.push_back(
        {around.median(), distance, around.excess(value, 2) > distance / 2, around.spread(0)});
  }
  std::stable_sort(pixels.begin(), pixels.end(),
                   [](const Deviation& a, const Deviation& b) { return a.median < b.median; });
  return pixels;
}

/// Whether the lone pixels are mostly details of the scene, such as small clouds or glints. Those
/// spill some of their light into a neighbour, and a defect does not.
bool lone_pixels_spill(const Survey& survey, double threshold) {
  constexpr double least_spill = 0.08;
  const std::int64_t rows = survey.patches.shape[1];
  const std::int64_t columns = survey.patches.shape[2];
  const double sigma = sigma_of(survey.noise);
  std::vector<double> spills;
  for_each_slice(survey.patches, [&](const double* slice) {
    for (const auto& [place, median] : find_hot_pixels(slice, rows, columns, threshold)) {
      const Neighbours around(slice, rows, columns, place / columns, place % columns);
      const double lean = around.values[0] + around.values[around.count - 1] - 2 * median;
      const double rise = slice[place] - median;
      spills.push_back((lean - std::copysign(sigma, rise)) / rise);
    }
  });
  return !spills.empty() && quantile(std::move(spills), 0.5) > least_spill;
}

}  // namespace

template <class Sample>
std::vector<Replacement> find_hot_pixels(const Sample* plane, std::int64_t rows,
                                         std::int64_t columns, double threshold) {
  constexpr double spreads = 4;
  std::vector<Replacement> found;
  if (rows < 2 || columns < 2) return found;
  std::vector<std::uint8_t> suspects(columns, 1);
  for (std::int64_t y = 0; y < rows; ++y) {
    const Sample* row = plane + y * columns;
    // A diagonal neighbour stands in for one beyond the edge.
    mark_suspects(y > 0 ? row - columns : row + columns + 1, row,
                  y + 1 < rows ? row + columns : row - columns + 1,
                  static_cast<Sample>(0.99 * threshold), suspects);
    for (auto next = suspects.begin();
         (next = std::find(next, suspects.end(), 1)) != suspects.end(); ++next) {
      const std::int64_t x = next - suspects.begin();
      if (!std::isfinite(row[x])) continue;
      const Neighbours around(plane, rows, columns, y, x);
      if (around.count < 3) continue;
      const int spared = around.count > 5 ? 1 : 0;
      if (around.excess(row[x], spared) > std::max(threshold, spreads * around.spread(spared))) {
        found.push_back({y * columns + x, around.median()});
      }
    }
  }
  return found;
}

template std::vector<Replacement> find_hot_pixels(const float*, std::int64_t, std::int64_t, double);
template std::vector<Replacement> find_hot_pixels(const double*, std::int64_t, std::int64_t,
                                                  double);

double hot_pixel_threshold(const Survey& survey) {
  constexpr double deviations = 6;
  constexpr double photons = 6;
  constexpr double share_of_contrast = 0.2;
  // The medians of small blocks span the picture's contrast, however many pixels are hot.
  std::vector<double> medians;
  for_each_block(survey.patches, block_shape(survey.patches.shape, pixels_in_a_block),
                 [&](const std::vector<double>& block) {
                   std::vector<double> some;
                   for (std::size_t i = 0; i < block.size(); i += 7) {
                     if (!std::isnan(block[i])) some.push_back(block[i]);
                   }
                   if (!some.empty()) medians.push_back(quantile(std::move(some), 0.5));
                 });
  const double contrast = medians.empty() ? 0 : quantile(medians, 0.99) - quantile(medians, 0.01);
  const double threshold =
      std::max(deviations * sigma_of(survey.noise) + photons * std::max(survey.noise.law.gain, 0.0),
               share_of_contrast * contrast);
  if (!(threshold > 0)) return share_of_contrast * spread_of(survey);
  return lone_pixels_spill(survey, threshold) ? std::max(threshold, contrast) : threshold;
}

std::int64_t replace_hot_pixels(Patches& patches, double threshold) {
  std::int64_t replaced = 0;
  for_each_slice(patches, [&](double* slice) {
    for (int pass = 0; pass < hot_pixel_passes; ++pass) {
      const auto found = find_hot_pixels(slice, patches.shape[1], patches.shape[2], threshold);
      for (const Replacement& replacement : found) slice[replacement.place] = replacement.value;
      replaced += static_cast<std::int64_t>(found.size());
    }
  });
  return replaced;
}

double impulse_share(const Patches& patches) {
  constexpr double deviations = 12;
  constexpr double share_of_contrast = 0.15;
  constexpr double steps = 4;
  constexpr std::size_t classes = 8;
  const std::vector<Deviation> pixels = deviations_in(patches);
  if (pixels.size() < 16 * classes) return 0;
  const double contrast =
      pixels[pixels.size() * 49 / 50].median - pixels[pixels.size() / 50].median;
  const double least = std::max(share_of_contrast * contrast, steps * smallest_step(patches));

  std::array<double, 2> impulses{};
  std::array<double, 2> judged{};
  for (std::size_t c = 0; c < classes; ++c) {
    const Deviation* begin = &pixels[c * pixels.size() / classes];
    const Deviation* end = pixels.data() + (c + 1) * pixels.size() / classes;
    std::vector<double> distances;
    std::vector<double> spreads;
    for (const Deviation* pixel = begin; pixel != end; ++pixel) {
      distances.push_back(pixel->distance);
      spreads.push_back(pixel->spread);
    }
    const double limit = std::max(deviations * quantile(distances, 0.4), least);
    // Impulses strike as often among calm neighbours; the scene's own specks crowd together.
    const double calm = quantile(spreads, 0.5);
    for (const Deviation* pixel = begin; pixel != end; ++pixel) {
      if (pixel->spread > calm) continue;
      ++judged[2 * c / classes];
      if (pixel->alone && pixel->distance > limit) ++impulses[2 * c / classes];
    }
  }
  return std::min(impulses[0] / judged[0], impulses[1] / judged[1]);
}

Regularizer best_against_impulses(const Communicator& ranks, const Survey& survey,
                                  const Problem& problem) {
  constexpr unsigned one_in = 20;
  constexpr int iterations = 120;
  const Trial trial = trial_of(survey.patches, white_noise(1), contrast_of(survey));
  if (!is_telling(trial)) return Regularizer::tv;
  Image<float> damaged = trial.image;
  std::vector<std::size_t> held_out;
  std::mt19937 random;
  for (std::size_t i = 0; i < damaged.values.size(); ++i) {
    if (random() % one_in != 0 || trial.weights[i] == 0) continue;
    damaged.values[i] += random() % 2 == 0 ? 0.5F : -0.5F;
    held_out.push_back(i);
  }
  const auto error_of = [&](Regularizer regularizer) {
    Problem model{regularizer, Fidelity::l1};
    model.spacing = problem.spacing;
    model.alpha = l1_alpha(model, damaged.size, damaged.channels);
    const std::vector<float> restored = try_model(ranks, damaged, model, iterations);
    // Some of these pixels were impulses to begin with, which must not decide.
    constexpr double greatest_error = 0.1;
    double sum = 0;
    for (const std::size_t i : held_out) {
      sum += std::min<double>(std::abs(restored[i] - trial.image.values[i]), greatest_error);
    }
    return sum;
  };
  std::map<double, Regularizer> by_error;
  for (const Regularizer regularizer : all_regularizers()) {
    by_error.emplace(error_of(regularizer), regularizer);
  }
  return by_error.begin()->second;
}

}  // namespace vartile

#include "parameters/classes.hpp"

#include <algorithm>
#include <cmath>

namespace vartile {
namespace {

constexpr double bins = 64;
constexpr double degrees_of_freedom = 4;
/// The share of a class that lies beyond each side of its bulk.
constexpr double tail_share = 0.15;
// In deviations of the noise: what denoising leaves of it, and how far classes lie apart at least.
constexpr double residual_noise = 0.1;
constexpr double least_contrast = 0.35;
/// The same, for the mean of a whole class.
constexpr double least_significance = 7;

}  // namespace

Histogram::Histogram(std::vector<double> values, std::function<double(double)> noise_at,
                     double resolution)
    : values_(std::move(values)),
      noise_at_(std::move(noise_at)),
      resolution_(resolution),
      edges_{0} {
  std::sort(values_.begin(), values_.end());
  const auto total = static_cast<double>(values_.size());
  const double width = values_.back() - values_.front();
  // Bins are narrow where the values are dense, and yet a rare class has its own.
  const auto bin_of = [&](std::size_t i) {
    return std::floor(bins / 2 *
                      (static_cast<double>(i) / total + (values_[i] - values_[0]) / width));
  };
  for (std::size_t i = 1; i < values_.size(); ++i) {
    if (values_[i] > values_[i - 1] && bin_of(i) > bin_of(edges_.back())) edges_.push_back(i);
  }
  edges_.push_back(values_.size());

  runs_.assign(edges_.size(), std::vector<Class>(edges_.size()));
  misfits_.assign(edges_.size(), std::vector<double>(edges_.size()));
  for (std::size_t end = 1; end < edges_.size(); ++end) {
    for (std::size_t first = 0; first < end; ++first) {
      const Class& run = runs_[first][end] = class_of(first, end);
      double misfit = run.share * std::log(run.deviation);
      for (std::size_t bin = first; bin < end; ++bin) {
        const double distance =
            (values_[(edges_[bin] + edges_[bin + 1]) / 2] - run.median) / run.deviation;
        misfit += static_cast<double>(edges_[bin + 1] - edges_[bin]) / total *
                  (degrees_of_freedom + 1) / 2 *
                  std::log1p(distance * distance / degrees_of_freedom);
      }
      misfits_[first][end] = misfit;
    }
  }
}

Class Histogram::class_of(std::size_t first_bin, std::size_t end_bin) const {
  constexpr double quartiles_in_deviations = 1.35;
  const std::size_t first = edges_[first_bin];
  const auto count = static_cast<double>(edges_[end_bin] - first);
  const auto at = [&](double share) {
    return values_[first + static_cast<std::size_t>(share * count)];
  };
  const double width = values_.back() - values_.front();
  const double least_deviation =
      std::max(residual_noise * noise_at_(at(0.5)) + (width > 0 ? width / 1000 : 1), resolution_);
  return {values_[first],
          at(0.5),
          at(tail_share),
          at(1 - tail_share),
          std::hypot((at(0.75) - at(0.25)) / quartiles_in_deviations, least_deviation),
          count / static_cast<double>(values_.size())};
}

bool Histogram::differ(const Class& darker, const Class& brighter) const {
  const double pixels =
      std::min(darker.share, brighter.share) * static_cast<double>(values_.size());
  return brighter.median - darker.median >
         noise_at_((darker.median + brighter.median) / 2) *
             std::max(least_contrast, least_significance / std::sqrt(pixels));
}

/// By dynamic programming. A class is a run of bins; its misfit counts with a price for being rare.
Histogram::Division Histogram::best_division(int count, double price_of_rarity) const {
  const std::size_t size = edges_.size();
  // For the first classes, by the bins of their last one.
  std::vector<std::vector<Division>> best(size, std::vector<Division>(size, {{}, INFINITY}));
  const auto extend = [&](Division division, std::size_t first, std::size_t end) {
    const Class& run = runs_[first][end];
    division.classes.push_back(run);
    division.misfit += misfits_[first][end] - price_of_rarity * run.share * std::log(run.share);
    return division;
  };
  for (std::size_t end = 1; end < size; ++end) best[0][end] = extend({{}, 0}, 0, end);
  for (int classes = 2; classes <= count; ++classes) {
    // Downwards, so that what is read still has one class less.
    for (std::size_t first = size - 1; first-- > 0;) {
      for (std::size_t end = classes == count ? size - 1 : first + 1; end < size; ++end) {
        const Division none{{}, INFINITY};
        const Division* before = &none;
        for (std::size_t earlier = 0; earlier < first; ++earlier) {
          const Division& other = best[earlier][first];
          if (other.misfit < before->misfit && differ(other.classes.back(), runs_[first][end]))
            before = &other;
        }
        best[first][end] = before == &none ? none : extend(*before, first, end);
      }
    }
  }
  return std::min_element(best.begin(), best.end(),
                          [](const auto& left, const auto& right) {
                            return left.back().misfit < right.back().misfit;
                          })
      ->back();
}

std::vector<Class> Histogram::classes(int count) const {
  const Division likeliest = best_division(count, 1);
  if (likeliest.classes.empty()) return classes(count - 1);
  // Without a valley for each cut, the likeliest would only split off a tail.
  const bool has_valleys = count == 1 || likeliest.misfit < best_division(count - 1, 1).misfit;
  return has_valleys ? likeliest.classes : best_division(count, 0).classes;
}

double separation_of(const std::vector<Class>& classes) {
  double least = classes.size() > 1 ? INFINITY : 0;
  for (std::size_t k = 1; k < classes.size(); ++k) {
    least = std::min(least, (classes[k].median - classes[k - 1].median) /
                                (classes[k].deviation + classes[k - 1].deviation));
  }
  return least;
}

std::size_t class_for(const std::vector<Class>& classes, double value) {
  return std::count_if(classes.begin() + 1, classes.end(),
                       [&](const Class& other) { return other.lowest <= value; });
}

}  // namespace vartile

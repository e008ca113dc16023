#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace vartile {

/// The intensities from `lowest` up to the next class.
struct Class {
  double lowest;
  double median;
  double low_side;  ///< the bulk reaches from here
  double high_side;
  double deviation;  ///< a robust one
  double share;
};

/// Divides intensities into classes by minimum-error thresholding (Kittler and Illingworth), with
/// Student's t in place of the Gaussian. Each class has a width of its own, so dim objects join
/// bright ones rather than a narrow background; and heavy tails, so a few very bright pixels take
/// no class from many others.
class Histogram {
 public:
  /// `values` are denoised, and must not be empty. `noise_at` gives the deviation of the noise that
  /// an intensity had. No class counts as narrower than `resolution`.
  Histogram(std::vector<double> values, std::function<double(double)> noise_at, double resolution);

  /// In rising order. They are fewer than `count` if the noise hides any others.
  [[nodiscard]] std::vector<Class> classes(int count) const;

 private:
  struct Division {
    std::vector<Class> classes;
    double misfit;
  };

  [[nodiscard]] Class class_of(std::size_t first_bin, std::size_t end_bin) const;
  [[nodiscard]] bool differ(const Class& darker, const Class& brighter) const;
  [[nodiscard]] Division best_division(int count, double price_of_rarity) const;

  std::vector<double> values_;  ///< sorted
  std::function<double(double)> noise_at_;
  double resolution_;
  std::vector<std::size_t> edges_;  ///< of the bins, among the values
  // For each run of bins, by its first and its end:
  std::vector<std::vector<Class>> runs_;
  std::vector<std::vector<double>> misfits_;
};

/// The least distance between neighbouring classes, in the sum of their deviations. Halves of one
/// class reach about 1.5.
double separation_of(const std::vector<Class>& classes);

/// The number of the class that holds `value`.
std::size_t class_for(const std::vector<Class>& classes, double value);

}  // namespace vartile

#pragma once

// Channels brought to unit noise and rotated to their principal components, which leaves the noise
// as it was and gathers the picture in a few of them.

#include <optional>
#include <vector>

#include "job/joint/stabilizer.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {

/// The map from channels to components. A channel without noise takes no part in it. Patches must
/// have been stabilised.
class Mixing {
 public:
  /// Only stabilises the channels.
  Mixing(const Patches& patches, std::vector<Stabilizer> noise);
  /// Also rotates them, and keeps `count` components, or else those that stand above the noise.
  static Mixing principal(const Patches& patches, std::vector<Stabilizer> noise,
                          std::optional<int> count);

  [[nodiscard]] int channels() const { return static_cast<int>(noise_.size()); }
  [[nodiscard]] int components() const { return static_cast<int>(basis_.size()) / channels(); }
  [[nodiscard]] const std::vector<Stabilizer>& noise() const { return noise_; }
  /// The least and the greatest of the channels' deviations.
  [[nodiscard]] Range noise_range() const;
  /// Component by component, the share of each stabilised channel.
  [[nodiscard]] const std::vector<double>& basis() const { return basis_; }

  /// Both hold `pixels` values of one channel or component after another, and `range` maps those of
  /// the channels. A component is unknown only where all channels are.
  template <class Sample>
  void forward(const Sample* channels, std::int64_t pixels, const Range& range,
               Sample* components) const;
  /// Leaves the channels that take no part as they are.
  template <class Sample>
  void inverse(const Sample* components, std::int64_t pixels, const Range& range,
               Sample* channels) const;

  /// Of the `count` components from `first` on.
  [[nodiscard]] Patches forward(const Patches& patches, int first, int count) const;

 private:
  template <class Sample, class Stabilized>
  void rotate(const Sample* channels, std::int64_t pixels, const Stabilized& stabilized, int first,
              int count, Sample* components) const;
  void impute(double* scaled) const;

  std::vector<double> means_;
  std::vector<Stabilizer> noise_;
  std::vector<double> basis_;
  std::vector<double>
      precision_;  ///< the inverse covariance of the stabilised channels, if rotated
};

}  // namespace vartile::job

#pragma once

// Holds a result against its input: is the light kept, and does what was removed look like the
// noise that was found?

#include <optional>
#include <string>

#include "job/recipe.hpp"
#include "sampling/patches.hpp"

namespace vartile::job {

/// Sums over patches of f and of the residual f - A u, in mapped intensities.
struct Check {
  /// Of the residual's means over cells of one size.
  struct Power {
    double removed = 0;
    double of_noise = 0;
  };

  double light = 0;  ///< above the dark level
  double lost_light = 0;
  Power fine;    ///< pixel by pixel
  Power coarse;  ///< where the picture outweighs the noise

  void add(const Check& more);

  [[nodiscard]] double light_kept() const { return 1 - lost_light / light; }
  /// The root mean square of what was removed, over that of the noise.
  [[nodiscard]] static double ratio_of(const Power& power);

  /// A warning that names the remedy, if the result of `recipe` is doubtful.
  [[nodiscard]] std::optional<std::string> doubt(const Recipe& recipe) const;
};

/// Keeps patches of an input until its result is there. Collective.
class Checker {
 public:
  /// Looks at about `budget` values in `region`. `recipe` must have findings, and outlive it.
  template <class Sample>
  Checker(const Communicator& ranks, const Recipe& recipe, const Image<Sample>& input,
          const Box& region, std::int64_t budget)
      : ranks_(ranks), recipe_(recipe), region_(region), budget_(budget), input_(sample(input)) {}

  /// `fit` is A u.
  template <class Sample>
  [[nodiscard]] Check check(const Image<Sample>& fit) const {
    return compare(sample(fit));
  }

 private:
  template <class Sample>
  [[nodiscard]] Patches sample(const Image<Sample>& image) const {
    PatchSampler sampler(region_, image.channels, recipe_.problem.range, budget_);
    sampler.add(image);
    return sampler.finish(ranks_);
  }
  [[nodiscard]] Check compare(const Patches& fit) const;

  const Communicator& ranks_;
  const Recipe& recipe_;
  Box region_;
  std::int64_t budget_;
  Patches input_;
};

}  // namespace vartile::job

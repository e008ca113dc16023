#include "parameters/impulse_trial.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "model/terms.hpp"
#include "parameters/laws.hpp"
#include "parameters/trial.hpp"

namespace vartile {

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

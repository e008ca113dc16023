#include "job/check.hpp"

#include <fmt/core.h>

#include <cmath>

#include "model/terms.hpp"

namespace vartile::job {
namespace {

constexpr std::int64_t pixels_in_a_cell = 16;
constexpr double most_lost_light = 0.02;
/// A model for speckle keeps the ratio of input to result, and with it less of the sum.
constexpr double most_lost_light_of_speckle = 0.1;
/// No sound result of perf/recordings.py comes near these.
constexpr double most_removed = 1.5;
constexpr double most_removed_coarsely = 3;

}  // namespace

void Check::add(const Check& more) {
  light += more.light;
  lost_light += more.lost_light;
  for (const auto power : {&Check::fine, &Check::coarse}) {
    (this->*power).removed += (more.*power).removed;
    (this->*power).of_noise += (more.*power).of_noise;
  }
}

double Check::ratio_of(const Power& power) {
  return std::sqrt(power.removed / power.of_noise);
}

std::optional<std::string> Check::doubt(const Recipe& recipe) const {
  const Problem& problem = recipe.problem;
  // Impulses are light that has to go, and no noise of the model's.
  if (facts_of(problem.fidelity).alpha_rule != kernels::AlphaRule::noise) {
    if (!(light > 0 && lost_light > light / 2)) return {};
    return fmt::format(
        "{:.0f} % of the light was removed as impulses; if those are photons, give --fidelity l2",
        100 * lost_light / light);
  }
  if (fine.of_noise == 0) return {};
  const bool is_speckle = recipe.findings.value().noise.variance.law.kind == NoiseKind::speckle;
  const double allowed =
      (is_speckle && !problem.psf ? most_lost_light_of_speckle : most_lost_light);
  const double by_chance = 3 * pixels_in_a_cell * std::sqrt(coarse.of_noise);
  if (light > 0 && std::abs(lost_light) > std::max(allowed * light, by_chance)) {
    return fmt::format("the result has {:.0f} % of the input's light; {}", 100 * light_kept(),
                       facts_of(problem.fidelity).counts_photons
                           ? "--fidelity l2 or a larger --alpha keeps more of it"
                           : "wider --bounds keep it");
  }
  const double removed = ratio_of(fine);
  const double coarsely = ratio_of(coarse);
  if (removed <= most_removed && coarsely <= most_removed_coarsely) return {};
  return fmt::format(
      "what was removed is {:.2g} times as strong as the noise, so some of it is the picture's; "
      "look at --preview, and {}try a larger --alpha",
      removed > most_removed ? removed : coarsely, problem.psf ? "check the PSF or " : "");
}

Check Checker::compare(const Patches& fit) const {
  const Findings& findings = recipe_.findings.value();
  const Index3 cell = block_shape(fit.shape, pixels_in_a_cell);
  const double of_a_cell = variance_of_mean(findings.noise, cell);
  const double least_variance = std::pow(findings.least_noise, 2);
  Check check;
  for_each_block_place(fit, cell, cell, [&](std::size_t corner, const auto& offsets) {
    double light = 0;
    double lost = 0;
    double squares = 0;
    for (const std::int64_t offset : offsets) {
      const double residual = input_.values[corner + offset] - fit.values[corner + offset];
      light += input_.values[corner + offset];
      lost += residual;
      squares += residual * residual;
    }
    if (std::isnan(lost)) return;
    const auto pixels = static_cast<double>(offsets.size());
    const double variance = findings.noise.variance.at(light / pixels);
    check.add({light - pixels * findings.dark,
               lost,
               {squares, pixels * (variance + least_variance)},
               {std::pow(lost / pixels, 2), of_a_cell * variance + least_variance}});
  });
  return check;
}

}  // namespace vartile::job

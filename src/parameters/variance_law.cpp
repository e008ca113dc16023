#include "parameters/variance_law.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace vartile {
namespace {

/// No real noise follows a law more closely than this.
constexpr double model_error = 0.03;
/// A level is an outlier beyond so many standard errors.
constexpr double outlier = 2.5;
/// The fall in misfit that pays for a further term.
constexpr double price_of_a_term = 6;
/// Less growth over the whole range counts as none.
constexpr double least_growth = 1.3;

using Coefficients = std::array<double, 3>;

/// In standard errors. Above the law, a level that is not flat says little.
double deviation(const Level& level, double predicted) {
  if (!(predicted > 0)) return 10 * outlier;
  constexpr double texture_error = 0.3;
  const bool doubtful = !level.flat && level.variance > predicted;
  return std::log(level.variance / predicted) /
         std::hypot(level.error, doubtful ? texture_error : model_error);
}

/// Solves the first `terms` of the normal equations, whose last column is the right-hand side.
Coefficients eliminate(std::array<std::array<double, 4>, 3> rows, int terms) {
  for (int pivot = 0; pivot < terms; ++pivot) {
    for (int row = 0; row < terms; ++row) {
      const double factor = row == pivot ? 0 : rows[row][pivot] / rows[pivot][pivot];
      for (int column = 0; column < 4; ++column) rows[row][column] -= factor * rows[pivot][column];
    }
  }
  Coefficients solution{};
  for (int row = 0; row < terms; ++row) solution[row] = rows[row][3] / rows[row][row];
  return solution;
}

struct Fit {
  VarianceLaw law;
  double misfit = 0;
};

/// Reweighted least squares with Cauchy's loss.
Fit fit(const std::vector<Level>& levels, int terms) {
  const double origin = levels.front().brightness;
  Fit result;
  for (int round = 0; round < 8; ++round) {
    std::array<std::array<double, 4>, 3> normal{};
    for (const Level& level : levels) {
      const double predicted = round == 0 ? level.variance : result.law.at(level.brightness);
      const double scale = predicted > 0 ? std::sqrt(predicted * level.variance) : level.variance;
      const double error = scale * std::hypot(level.error, model_error);
      const double excess = std::log(level.variance / scale) * 2 * scale / error / outlier;
      const double weight = 1 / (error * error * (1 + excess * excess));
      const double x = level.brightness - origin;
      const std::array<double, 4> row{1, x, x * x, level.variance};
      for (int i = 0; i < terms; ++i) {
        for (int j = 0; j < 4; ++j) normal[i][j] += weight * row[i] * row[j];
      }
    }
    const auto [at_origin, slope, bend] = eliminate(normal, terms);
    result.law = {at_origin - (slope - bend * origin) * origin, slope - 2 * bend * origin, bend};
  }
  for (const Level& level : levels) {
    const double z = deviation(level, result.law.at(level.brightness)) / outlier;
    result.misfit += outlier * outlier * std::log1p(z * z);
  }
  return result;
}

std::vector<Level> unclipped(const std::vector<Level>& levels) {
  std::vector<Level> whole;
  std::copy_if(levels.begin(), levels.end(), std::back_inserter(whole),
               [](const Level& level) { return !level.clipped; });
  // A count of 0 is the least value, but no clipping.
  return 2 * whole.size() < levels.size() ? levels : whole;
}

}  // namespace

VarianceLaw fit_law(const std::vector<Level>& levels) {
  const std::vector<Level> whole = unclipped(levels);
  Fit best = fit(whole, 1);
  const double darkest = whole.front().brightness;
  const double brightest = whole.back().brightness;
  for (int terms = 2; terms <= 3 && terms < static_cast<int>(whole.size()); ++terms) {
    const Fit richer = fit(whole, terms);
    const VarianceLaw& law = richer.law;
    const double growth = law.at(brightest) - law.at(darkest);
    const bool grows = law.at(brightest) > least_growth * law.at(darkest);
    const bool bends = law.speckle * std::pow(brightest - darkest, 2) > growth / 3;
    if (grows && (terms == 2 || bends) && richer.misfit + price_of_a_term < best.misfit) {
      best = richer;
    }
  }
  return best.law;
}

VarianceLaw photon_law(const std::vector<Level>& levels) {
  return fit(unclipped(levels), 2).law;
}

std::vector<Level> steadied(std::vector<Level> levels, const VarianceLaw& law) {
  for (Level& level : levels) {
    const double predicted = law.at(level.brightness);
    const bool textured = !level.flat && level.variance > predicted;
    if (predicted > 0 && (textured || std::abs(deviation(level, predicted)) < outlier)) {
      level.variance = predicted;
    }
  }
  return levels;
}

}  // namespace vartile

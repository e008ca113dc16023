#include "job/stripes/detection.hpp"

#include <algorithm>
#include <cmath>

namespace vartile::job {
namespace {

/// Second differences across the lines, averaged over the eighths of each line of each patch.
/// Stripes add to the mean of the eighths, but not to their alternating sum. Both as medians.
struct Bends {
  double steady = 0;
  double alternating = 0;
};

Bends bends_in(const Patches& patches, int along) {
  constexpr std::int64_t shortest = 16;
  constexpr std::size_t fewest_lines = 100;
  const std::int64_t eighth = patches.shape[along] / 8;
  const std::int64_t lines = patches.shape[3 - along];
  if (8 * eighth < shortest) return {};
  const std::int64_t ahead = along == 1 ? patches.shape[2] : 1;
  const std::int64_t aside = along == 1 ? 1 : patches.shape[2];
  std::vector<double> steady;
  std::vector<double> alternating;
  for_each_slice(patches, [&](const double* slice) {
    std::array<std::array<double, 2>, 3> sums{};
    for (std::int64_t line = 0; line < lines; ++line) {
      sums = {sums[1], sums[2], {}};
      for (int part = 0; part < 8; ++part) {
        const double* first = slice + line * aside + part * eighth * ahead;
        double sum = 0;
        for (std::int64_t i = 0; i < eighth; ++i) sum += first[i * ahead];
        sums[2][part % 2] += sum / static_cast<double>(8 * eighth);
      }
      const auto bend = [&](int half) { return sums[0][half] - 2 * sums[1][half] + sums[2][half]; };
      if (line < 2 || !(std::abs(bend(0)) + std::abs(bend(1)) > 0)) continue;
      steady.push_back(std::abs(bend(0) + bend(1)));
      alternating.push_back(std::abs(bend(0) - bend(1)));
    }
  });
  if (steady.size() < fewest_lines) return {};
  return {quantile(std::move(steady), 0.5), quantile(std::move(alternating), 0.5)};
}

}  // namespace

std::optional<Stripes::Kind> find_stripes(const Survey& survey) {
  constexpr double clearly = 2.5;
  // Of the noise's deviation. Stripes of a fifth of it have such a median second difference.
  constexpr double visible = 0.33;
  if (survey.noise.variance.levels.empty()) return {};
  const Bends of_columns = bends_in(survey.patches, 1);
  const Bends of_rows = bends_in(survey.patches, 2);
  const bool are_rows = of_rows.steady > of_columns.steady;
  const Bends& found = are_rows ? of_rows : of_columns;
  const double least = std::max(visible * sigma_of(survey.noise), 2e-3 * contrast_of(survey));
  if (found.steady <= std::max(clearly * found.alternating, least)) return {};
  return are_rows ? Stripes::Kind::rows : Stripes::Kind::columns;
}

}  // namespace vartile::job

#include "job/joint/mixing_risk.hpp"

#include <algorithm>
#include <cmath>

#include "job/joint/dct.hpp"
#include "job/joint/haar.hpp"
#include "job/joint/mixing.hpp"
#include "sampling/selection.hpp"

namespace vartile::job {
namespace {

using Eigen::MatrixXd;

/// Of half the rows and columns.
Patches binned(const Patches& patches) {
  const auto [slices, rows, columns] = patches.shape;
  Patches coarse{
      patches.image_size, {1, rows / 2, columns / 2}, patches.channels, {}, patches.zero};
  for (std::int64_t slice = 0; slice < slices_in(patches); ++slice) {
    const MatrixXd sums = haar_coefficients(patches, slice, 1);
    coarse.values.insert(coarse.values.end(), sums.data(), sums.data() + sums.size());
  }
  return coarse;
}

/// The error of the ideal Wiener filter for unit noise, for each value.
double wiener_risk(const Patches& patches) {
  constexpr int side = 8;
  // Noise alone should seldom count as picture.
  constexpr double margin = 1.3;
  using Block = Eigen::Matrix<double, side, side>;
  static const Block dct = dct_matrix(side);
  double risk = 0;
  double pixels = 1;
  if (std::min(patches.shape[1], patches.shape[2]) < side) return risk;
  for_each_block(patches, {1, side, side}, {1, side, side}, [&](const std::vector<double>& block) {
    const Block half = dct.lazyProduct(Eigen::Map<const Block>(block.data()));
    const Block powers = half.lazyProduct(dct.transpose()).array().square();
    if (powers.hasNaN()) return;
    pixels += side * side;
    for (int inner = 1; inner < side; inner *= 2) {
      const double waves = 3.0 * inner * inner;
      const double octave = powers.topLeftCorner(2 * inner, 2 * inner).sum() -
                            powers.topLeftCorner(inner, inner).sum();
      risk += octave > margin * waves ? waves * (1 - waves / octave) : 0;
    }
  });
  return risk / pixels;
}

}  // namespace

std::vector<double> risk_ratios(Patches patches, std::vector<Stabilizer> noise) {
  // A faint or smooth picture shows only in larger blocks, as far as the solver reaches too.
  constexpr double telling_risk = 0.2;
  const auto is_faint = [&] { return wiener_risk(patches) < telling_risk; };
  while (std::min(patches.shape[1], patches.shape[2]) >= 32 && is_faint()) {
    patches = binned(patches);
    noise = stabilize(patches, {});
  }
  const Mixing mixing = Mixing::principal(patches, std::move(noise), {});
  // What the solver leaves even of a flat picture.
  constexpr double least_risk = 0.01;
  std::vector<double> of_components;
  of_components.reserve(mixing.components());
  for (int k = 0; k < mixing.components(); ++k)
    of_components.push_back(wiener_risk(mixing.forward(patches, k, 1)));
  std::vector<double> ratios;
  for (int c = 0; c < patches.channels; ++c) {
    if (mixing.noise()[c].sigma == 0) continue;
    double mixed = 0;
    for (int k = 0; k < mixing.components(); ++k)
      mixed += std::pow(mixing.basis()[k * patches.channels + c], 2) * of_components[k];
    ratios.push_back((mixed + least_risk) / (wiener_risk(channel_of(patches, c)) + least_risk));
  }
  return ratios;
}

}  // namespace vartile::job

#pragma once

// The models as explicit matrices, written from their definitions. Nothing here calls the solver.

#include "support/cases.hpp"

namespace vartile::test {

struct Entry {
  int column;
  double weight;
};
using MatrixRow = std::vector<Entry>;

/// Acts on one channel. Entries in the same place add up.
struct Matrix {
  int columns;
  std::vector<MatrixRow> rows;
};

/// K, as one block of rows for each component.
Matrix regularizer_matrix(const Index3& size, const Problem& problem);
/// A, the identity if there is no PSF.
Matrix blur_matrix(const Index3& size, const Problem& problem);

double dot(const MatrixRow& row, const double* values);
double dot(const Vector& left, const Vector& right);

/// The pixels of each tile's core, in tile order.
std::vector<Box> cores_of(const Index3& size, const Index3& tiles);

/// The energy of one case.
struct Definition {
  explicit Definition(const Case& instance);

  /// The share of the energy that falls on `region`, for `u` in mapped intensities.
  [[nodiscard]] double energy_on(const Box& region, const Vector& u) const;
  /// The energy of a result of `solve`; infinite if it breaks a constraint.
  [[nodiscard]] double energy_of(const Image<double>& result) const;
  /// Marks `core` and each pixel that a row of K or A at `core` reads.
  [[nodiscard]] std::vector<std::uint8_t> pixels_read_by(const Box& core) const;
  /// Values count through all channels. Skipping is stated for problems without a blur.
  [[nodiscard]] bool is_skipped(std::int64_t value) const;
  /// The data term of a known value, whose row of A is `row`, for the channel `u`.
  [[nodiscard]] double misfit(std::int64_t value, const MatrixRow& row, const double* u) const;
  /// The slope of a segmentation's data term.
  [[nodiscard]] double region_cost(std::int64_t pixel) const;

  Problem problem;
  Box frame;
  std::int64_t pixels;
  int channels;
  Vector f;  ///< in mapped intensities
  Matrix regularizer;
  Matrix blur;
  int components;
};

}  // namespace vartile::test

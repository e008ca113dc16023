#pragma once

#include <memory>

#include "support/definitions.hpp"

namespace vartile::test {

/// A Matrix in the hands of Kokkos Kernels.
class SparseMatrix {
 public:
  explicit SparseMatrix(const Matrix& matrix);

  [[nodiscard]] Vector times(const Vector& x) const;
  [[nodiscard]] Vector transpose_times(const Vector& y) const;
  /// By power iteration, and so from below.
  [[nodiscard]] double squared_norm() const;

 private:
  struct Stored;
  std::shared_ptr<const Stored> stored_;
};

}  // namespace vartile::test

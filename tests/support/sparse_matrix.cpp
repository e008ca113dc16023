#include "support/sparse_matrix.hpp"

#include <KokkosBlas1_nrm2.hpp>
#include <KokkosSparse_CrsMatrix.hpp>
#include <KokkosSparse_spmv.hpp>

namespace vartile::test {
namespace {

using Device = Kokkos::DefaultExecutionSpace;
template <class Value>
using Array = Kokkos::View<Value*, Kokkos::LayoutLeft, Device>;
template <class Value>
using HostArray = Kokkos::View<Value*, Kokkos::LayoutLeft, Kokkos::HostSpace>;

template <class Value>
Array<Value> upload(const std::vector<Value>& values) {
  Array<Value> array("vartile::test::array", values.size());
  Kokkos::deep_copy(array, HostArray<const Value>(values.data(), values.size()));
  return array;
}

Vector download(const Array<double>& array) {
  Vector values(array.size());
  Kokkos::deep_copy(HostArray<double>(values.data(), values.size()), array);
  return values;
}

}  // namespace

struct SparseMatrix::Stored {
  KokkosSparse::CrsMatrix<double, int, Device, void, int> matrix;

  [[nodiscard]] Array<double> multiply(bool transposed, const Array<double>& x,
                                       double factor = 1) const {
    Array<double> y("vartile::test::product", transposed ? matrix.numCols() : matrix.numRows());
    KokkosSparse::spmv(transposed ? "T" : "N", factor, matrix, x, 0.0, y);
    return y;
  }
};

SparseMatrix::SparseMatrix(const Matrix& matrix) {
  std::vector<int> starts{0};
  std::vector<int> columns;
  Vector weights;
  for (const MatrixRow& row : matrix.rows) {
    for (const Entry& entry : row) {
      columns.push_back(entry.column);
      weights.push_back(entry.weight);
    }
    starts.push_back(static_cast<int>(columns.size()));
  }
  stored_ = std::make_shared<Stored>(
      Stored{{"vartile::test::matrix", static_cast<int>(matrix.rows.size()), matrix.columns,
              starts.back(), upload(weights), upload(starts), upload(columns)}});
}

Vector SparseMatrix::times(const Vector& x) const {
  return download(stored_->multiply(false, upload(x)));
}

Vector SparseMatrix::transpose_times(const Vector& y) const {
  return download(stored_->multiply(true, upload(y)));
}

double SparseMatrix::squared_norm() const {
  Random random(1);
  Array<double> x = upload(random_vector(random, stored_->matrix.numCols()));
  double length = KokkosBlas::nrm2(x);
  for (int iteration = 0; iteration < 100 && length > 0; ++iteration) {
    x = stored_->multiply(true, stored_->multiply(false, x, 1 / length));
    length = KokkosBlas::nrm2(x);
  }
  return length;
}

}  // namespace vartile::test

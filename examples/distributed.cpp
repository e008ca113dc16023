// Removes outliers from a field that is already divided among the ranks of the caller's own
// communicator. The program owns both MPI and Kokkos, and vartile leaves them running.
#include <vartile/vartile.hpp>

#include <mpi.h>
#include <Kokkos_Core.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <utility>

namespace {

constexpr std::int64_t rows = 300;
constexpr std::int64_t columns = 400;

double true_field(std::int64_t column) {
  return column < columns / 2 ? 0.25 : 0.75;
}

/// Each rank holds a band of rows. Any division into boxes will do.
vartile::Image<double> measure_my_band(int rank, int ranks) {
  const vartile::Box band{{0, rows * rank / ranks, 0}, {1, rows * (rank + 1) / ranks, columns}};
  vartile::Image<double> image{{1, rows, columns}, band, {}};
  for (std::int64_t row = band.begin[1]; row < band.end[1]; ++row) {
    for (std::int64_t column = 0; column < columns; ++column) {
      const bool outlier = row % 7 == 3 && column % 10 == 4;
      image.values.push_back(outlier ? 1 : true_field(column));
    }
  }
  return image;
}

bool restore(MPI_Comm communicator) {
  int rank = 0;
  int ranks = 1;
  MPI_Comm_rank(communicator, &rank);
  MPI_Comm_size(communicator, &ranks);

  const vartile::Problem problem{vartile::Regularizer::tv, vartile::Fidelity::l1, /*alpha=*/1.0};
  vartile::Options options;
  options.tolerance = 1e-4;
  const vartile::Result result =
      vartile::solve(communicator, measure_my_band(rank, ranks), problem, options);

  // The result is divided as the input was.
  double worst = 0;
  std::int64_t index = 0;
  for (const double value : result.image.values) {
    worst = std::max(worst, std::abs(value - true_field(index++ % columns)));
  }
  MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_DOUBLE, MPI_MAX, communicator);
  if (rank == 0) std::printf("%d ranks: the largest error falls from 0.75 to %.2g\n", ranks, worst);
  return worst < 0.05;
}

}  // namespace

int main(int argc, char** argv) {
  // Kokkos has threads, but only this one calls MPI.
  int support = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &support);
  if (support < MPI_THREAD_FUNNELED) {
    std::fputs("this MPI does not allow threads\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  Kokkos::initialize(argc, argv);

  // Ranks work in pairs, each pair on a field of its own.
  int world_rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, world_rank / 2, world_rank, &team);
  const bool restored = restore(team);
  MPI_Comm_free(&team);

  Kokkos::finalize();
  MPI_Finalize();
  return restored ? 0 : 1;
}

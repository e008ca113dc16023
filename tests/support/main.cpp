#include <gtest/gtest.h>
#include <mpi.h>

#include "vartile/runtime.hpp"

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  const int status = [] {
    const vartile::Runtime runtime;
    return RUN_ALL_TESTS();
  }();
  MPI_Finalize();
  return status;
}

#include <gtest/gtest.h>
#include <mpi.h>

#include "vartile/runtime.hpp"

int main(int argc, char** argv) {
  int support = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &support);
  testing::InitGoogleTest(&argc, argv);
  const int status = [] {
    const vartile::Runtime runtime;
    return RUN_ALL_TESTS();
  }();
  MPI_Finalize();
  return status;
}

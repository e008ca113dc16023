#pragma once

#include <mpi.h>

#include <type_traits>

namespace vartile {

template <class Real>
MPI_Datatype mpi_type() {
  static_assert(std::is_same_v<Real, float> || std::is_same_v<Real, double>);
  return std::is_same_v<Real, float> ? MPI_FLOAT : MPI_DOUBLE;
}

}  // namespace vartile

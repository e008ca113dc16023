#pragma once

#include <vector>

#include "decomposition/overlap.hpp"
#include "kernels/averaging.hpp"
#include "kernels/device_array.hpp"
#include "parallel/communicator.hpp"

namespace vartile {

/// Brings the other ranks' copies of shared pixels into an array of slots, with one non-blocking
/// message each way for each neighbour. The buffers are allocated once.
template <class Real>
class Exchange {
 public:
  /// `tag` tells exchanges apart that are under way together.
  Exchange(const Communicator& communicator, const Overlap& overlap, const kernels::Groups& groups,
           int tag, bool gpu_aware_mpi);

  /// Sends the border tiles' copies in `values`. Other tiles may work until `finish`.
  void start(const Real* values);
  /// MPI moves a large message only while it is being called.
  void advance();
  /// Launches no kernel, unlike `finish`, which must still follow.
  void wait();
  void finish(Real* values);

 private:
  Communicator communicator_;
  std::vector<Overlap::Neighbour> neighbours_;
  kernels::Groups groups_;
  int tag_;
  int own_copies_;
  int received_;
  kernels::DeviceArray<int> sent_slots_;
  kernels::DeviceArray<Real> outgoing_;
  kernels::DeviceArray<Real> incoming_;
  bool staged_;
  std::vector<Real> host_outgoing_;
  std::vector<Real> host_incoming_;
  std::vector<MPI_Request> requests_;
};

}  // namespace vartile

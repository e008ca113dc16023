#include "decomposition/exchange.hpp"

#include "parallel/mpi_type.hpp"
#include "parallel/waiting.hpp"

namespace vartile {

template <class Real>
Exchange<Real>::Exchange(const Communicator& communicator, const Overlap& overlap,
                         const kernels::Groups& groups, int tag, bool gpu_aware_mpi)
    : communicator_(communicator),
      neighbours_(overlap.neighbours),
      groups_(groups),
      tag_(tag),
      own_copies_(static_cast<int>(overlap.positions.size())),
      received_(overlap.received),
      sent_slots_("vartile::exchange::sent_slots", overlap.sent),
      outgoing_("vartile::exchange::outgoing", overlap.sent.size() * groups.channels),
      incoming_("vartile::exchange::incoming", std::int64_t{received_} * groups.channels),
      staged_(kernels::needs_host_staging() && !gpu_aware_mpi),
      host_outgoing_(staged_ ? outgoing_.size() : 0),
      host_incoming_(staged_ ? incoming_.size() : 0),
      requests_(2 * neighbours_.size()) {}

template <class Real>
void Exchange<Real>::start(const Real* values) {
  if (neighbours_.empty()) return;
  kernels::pack_copies(groups_, values, sent_slots_.data(), static_cast<int>(sent_slots_.size()),
                       outgoing_.data());
  if (staged_) outgoing_.download(host_outgoing_);
  const Real* outgoing = staged_ ? host_outgoing_.data() : outgoing_.data();
  Real* incoming = staged_ ? host_incoming_.data() : incoming_.data();

  const int channels = groups_.channels;
  MPI_Request* request = requests_.data();
  for (const Overlap::Neighbour& neighbour : neighbours_) {
    MPI_Irecv(incoming + std::int64_t{neighbour.first_received} * channels,
              neighbour.received * channels, mpi_type<Real>(), neighbour.rank, tag_,
              communicator_.handle(), request++);
    MPI_Isend(outgoing + std::int64_t{neighbour.first_sent} * channels, neighbour.sent * channels,
              mpi_type<Real>(), neighbour.rank, tag_, communicator_.handle(), request++);
  }
}

template <class Real>
void Exchange<Real>::advance() {
  if (neighbours_.empty()) return;
  int done = 0;
  MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &done, MPI_STATUSES_IGNORE);
}

template <class Real>
void Exchange<Real>::wait() {
  if (neighbours_.empty()) return;
  await(requests_);
}

template <class Real>
void Exchange<Real>::finish(Real* values) {
  if (neighbours_.empty()) return;
  wait();
  if (staged_) incoming_.upload(host_incoming_);
  kernels::unpack_copies(groups_, values, own_copies_, received_, incoming_.data());
}

template class Exchange<float>;
template class Exchange<double>;

}  // namespace vartile

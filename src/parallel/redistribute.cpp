#include "parallel/redistribute.hpp"

#include <algorithm>

#include "parallel/box.hpp"
#include "parallel/mpi_type.hpp"
#include "parallel/total.hpp"
#include "parallel/waiting.hpp"

namespace vartile {
namespace {

/// The pixels of `piece`, in all channels, within an array that stores `held`.
template <class Sample>
MPI_Datatype piece_type(const Box& held, const Box& piece, int channels) {
  std::array<int, 4> sizes{channels};
  std::array<int, 4> counts{channels};
  std::array<int, 4> starts{};
  for (int a = 0; a < axes; ++a) {
    sizes[a + 1] = static_cast<int>(extent(held)[a]);
    counts[a + 1] = static_cast<int>(extent(piece)[a]);
    starts[a + 1] = static_cast<int>(piece.begin[a] - held.begin[a]);
  }
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_create_subarray(4, sizes.data(), counts.data(), starts.data(), MPI_ORDER_C,
                           mpi_type<Sample>(), &type);
  MPI_Type_commit(&type);
  return type;
}

}  // namespace

template <class Sample>
Image<Sample> fetch_part(const Communicator& communicator, const Image<Sample>& image,
                         const Box& wanted) {
  Image<Sample> fetched{image.size, wanted, {}, image.channels};
  communicator.together([&] { fetched.values.resize(volume(wanted) * image.channels); });

  const auto boxes = communicator.gather_one(std::array<Box, 2>{image.part, wanted});
  std::vector<MPI_Request> requests;
  const auto post = [&](auto transfer, auto* values, const Box& held, const Box& other, int rank) {
    const Box piece = intersect(held, other);
    if (is_empty(piece)) return;
    MPI_Datatype type = piece_type<Sample>(held, piece, image.channels);
    transfer(values, 1, type, rank, 0, communicator.handle(), &requests.emplace_back());
    MPI_Type_free(&type);
  };
  for (int rank = 0; rank < communicator.size(); ++rank) {
    if (rank == communicator.rank()) continue;
    post(MPI_Irecv, fetched.values.data(), wanted, boxes[rank][0], rank);
    post(MPI_Isend, image.values.data(), image.part, boxes[rank][1], rank);
  }

  const Box own = intersect(image.part, wanted);
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_row(own, [&](const Index3& row) {
      std::copy_n(&image.values[channel * volume(image.part) + offset_in(image.part, row)],
                  extent(own)[2],
                  &fetched.values[channel * volume(wanted) + offset_in(wanted, row)]);
    });
  }
  if (!requests.empty()) {
    await(requests);
  }
  return fetched;
}

template <class Sample>
Image<Sample> redistribute(const Communicator& communicator, Image<Sample> image,
                           const Box& wanted) {
  const bool in_place = image.part == wanted || (is_empty(image.part) && is_empty(wanted));
  if (total_of(communicator, in_place ? 0 : 1) > 0) return fetch_part(communicator, image, wanted);
  image.part = wanted;
  return image;
}

template Image<float> fetch_part(const Communicator&, const Image<float>&, const Box&);
template Image<double> fetch_part(const Communicator&, const Image<double>&, const Box&);
template Image<float> redistribute(const Communicator&, Image<float>, const Box&);
template Image<double> redistribute(const Communicator&, Image<double>, const Box&);

}  // namespace vartile

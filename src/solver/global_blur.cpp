#include "solver/global_blur.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "parallel/mpi_type.hpp"
#include "parallel/redistribute.hpp"

namespace vartile {
namespace {

using kernels::reals_in_a_batch;
using kernels::Side;

std::int64_t rows_in(const Box& box) {
  return is_empty(box) ? 0 : extent(box)[0] * extent(box)[1];
}

}  // namespace

kernels::ConvolutionShape convolution_shape(const Model& model) {
  return {model.size, model.window, model.blur->size, model.blur->boundary == Boundary::reflect};
}

template <class Real>
GlobalBlur<Real>::GlobalBlur(const Communicator& ranks, const Model& model, const Box& part)
    : ranks_(ranks), shape_(convolution_shape(model)), part_(part) {
  std::vector<Box> rows = ranks.gather_one(part);
  has_whole_rows_ = std::all_of(rows.begin(), rows.end(), [&](const Box& box) {
    return is_empty(box) || extent(box)[2] == model.size[2];
  });
  for (int rank = 0; rank < ranks.size(); ++rank) {
    if (!has_whole_rows_) rows[rank] = band_of_rows(model.size, rank, ranks.size());
    sides_[0].rows.push_back(rows[rank]);
    const Box seen = intersect(rows[rank], model.window);
    sides_[1].rows.push_back(is_empty(seen) ? Box{} : seen);
  }
  Real* psf_spectrum = allocate_shared();
  ranks.together([&] {
    const int first = first_batch(ranks.rank());
    const int end = first_batch(ranks.rank() + 1);
    if (!batches_) {
      for (Spectra& side : sides_) allocate_own(side);
      psf_spectrum =
          allocate("vartile::blur::psf_spectrum", (end - first) * shape_.reals_in_a_plane());
    }
    typename kernels::GlobalFft<Real>::Dealer deal;
    if (batches_) deal = [queue = batches_.get()] { return queue->take(); };
    fft_ = std::make_unique<kernels::GlobalFft<Real>>(shape_, model.blur->weights, first, end,
                                                      psf_spectrum, std::move(deal));
  });
}

template <class Real>
int GlobalBlur<Real>::first_batch(int rank) const {
  return static_cast<int>(std::int64_t{shape_.batches()} * rank / ranks_.size());
}

template <class Real>
Real* GlobalBlur<Real>::allocate(const char* label, std::int64_t count) {
  return arrays_.emplace_back(label, static_cast<std::size_t>(count)).data();
}

template <class Real>
Real* GlobalBlur<Real>::allocate_shared() {
  // Shared pages count as resident in every rank, which would mislead a scheduler if there were
  // many.
  constexpr int most_ranks = 4;
  if (ranks_.size() == 1 || ranks_.size() > most_ranks || kernels::needs_host_staging())
    return nullptr;
  auto queue = std::make_unique<WorkQueue>(ranks_);
  if (queue->takers().size() < ranks_.size()) return nullptr;
  const std::int64_t per_row = std::int64_t{shape_.batches()} * reals_in_a_batch;
  const std::int64_t rows = rows_in(whole(shape_.domain)) + rows_in(shape_.window);
  shared_.emplace(queue->takers(),
                  sizeof(Real) * (rows * per_row + shape_.batches() * shape_.reals_in_a_plane()));
  auto* next = static_cast<Real*>(shared_->data());
  if (next == nullptr) return nullptr;
  batches_ = std::move(queue);
  for (Spectra& side : sides_) {
    for (const Box& box : side.rows) {
      side.pieces.push_back({box, next});
      next += rows_in(box) * per_row;
    }
    side.local = side.pieces[ranks_.rank()].values;
  }
  return next;
}

template <class Real>
void GlobalBlur<Real>::allocate_own(Spectra& side) {
  const int me = ranks_.rank();
  const std::int64_t mine = rows_in(side.rows[me]);
  const std::int64_t per_row =
      std::int64_t{first_batch(me + 1) - first_batch(me)} * reals_in_a_batch;
  std::int64_t others = -mine;
  for (const Box& rows : side.rows) others += rows_in(rows);
  side.local = allocate("vartile::blur::rows", mine * shape_.batches() * reals_in_a_batch);
  Real* next = allocate("vartile::blur::batches", others * per_row);
  for (int rank = 0; rank < ranks_.size(); ++rank) {
    side.pieces.push_back(
        {side.rows[rank],
         rank == me ? side.local + first_batch(me) * mine * reals_in_a_batch : next});
    if (rank != me) next += rows_in(side.rows[rank]) * per_row;
  }
}

template <class Real>
void GlobalBlur<Real>::transpose(const Spectra& side, bool to_batches, const Pastime& pastime) {
  if (ranks_.size() == 1) return;
  if (batches_)
    return to_batches ? batches_->fill(0, shape_.batches(), pastime) : meet(ranks_, pastime);
  const int me = ranks_.rank();
  const std::int64_t mine = rows_in(side.rows[me]);
  MPI_Datatype unit = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(reals_in_a_batch, mpi_type<Real>(), &unit);
  MPI_Type_commit(&unit);
  std::vector<MPI_Request> requests;
  const auto post = [&](bool sends, Real* values, std::int64_t units, int rank) {
    if (units == 0) return;
    MPI_Request* request = &requests.emplace_back();
    sends ? MPI_Isend(values, static_cast<int>(units), unit, rank, 0, ranks_.handle(), request)
          : MPI_Irecv(values, static_cast<int>(units), unit, rank, 0, ranks_.handle(), request);
  };
  for (int step = 1; step < ranks_.size(); ++step) {
    const int rank = (me + step) % ranks_.size();
    post(!to_batches, side.pieces[rank].values,
         rows_in(side.rows[rank]) * (first_batch(me + 1) - first_batch(me)), rank);
    post(to_batches, side.local + first_batch(rank) * mine * reals_in_a_batch,
         mine * (first_batch(rank + 1) - first_batch(rank)), rank);
  }
  await(requests, pastime);
  MPI_Type_free(&unit);
}

template <class Real>
void GlobalBlur<Real>::convolve(Side from, const Real* input, Real* output,
                                const Pastime& pastime) {
  const kernels::ProfilingRegion region("vartile::global_blur");
  const bool blurs = from == Side::domain;
  const Spectra& in = sides_[blurs ? 0 : 1];
  const Spectra& out = sides_[blurs ? 1 : 0];
  fft_->transform_rows(from, input, rows_in(in.rows[ranks_.rank()]), in.local);
  transpose(in, true, pastime);
  fft_->filter(from, in.pieces, out.pieces);
  transpose(out, false, pastime);
  fft_->restore_rows(blurs ? Side::window : Side::domain, out.local,
                     rows_in(out.rows[ranks_.rank()]), output);
}

template <class Real>
void GlobalBlur<Real>::forward(const Real* u, Real* blurred, const Pastime& pastime) {
  if (has_whole_rows_) return convolve(Side::domain, u, blurred, pastime);
  const Image<Real> held{shape_.domain, part_, {u, u + volume(part_)}};
  convolve(Side::domain, fetch_part(ranks_, held, sides_[0].rows[ranks_.rank()]).values.data(),
           blurred, pastime);
}

template <class Real>
void GlobalBlur<Real>::backward(const Real* q, Real* adjoint, const Pastime& pastime) {
  if (has_whole_rows_) return convolve(Side::window, q, adjoint, pastime);
  const Box& rows = sides_[0].rows[ranks_.rank()];
  Image<Real> band{shape_.domain, rows, std::vector<Real>(volume(rows))};
  convolve(Side::window, q, band.values.data(), pastime);
  const std::vector<Real> values = fetch_part(ranks_, band, part_).values;
  std::copy(values.begin(), values.end(), adjoint);
}

template <class Real>
double GlobalBlur<Real>::memory(const Model& model, int ranks, int threads) {
  const kernels::ConvolutionShape shape = convolution_shape(model);
  const auto plane = static_cast<double>(shape.reals_in_a_plane()) / reals_in_a_batch;
  const auto rows = static_cast<double>(rows_in(whole(model.size)) + rows_in(model.window));
  const double batches = std::ceil(static_cast<double>(shape.batches()) / ranks);
  return sizeof(Real) * reals_in_a_batch *
         ((ranks > 1 ? 2 : 1) * rows * batches + plane * (batches + threads));
}

template class GlobalBlur<float>;
template class GlobalBlur<double>;

}  // namespace vartile

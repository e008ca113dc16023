#include <algorithm>
#include <cmath>

#include "kernels/backend.hpp"
#include "kernels/device_array.hpp"
#include "kernels/fft_convolution.hpp"
#include "parallel/mpi_type.hpp"
#include "parallel/redistribute.hpp"
#include "parallel/work_queue.hpp"
#include "solver/operators/blur.hpp"

namespace vartile {
namespace {

using kernels::BlurDirection;
using kernels::FftShare;
using kernels::reals_in_a_batch;
using kernels::rows_in;

kernels::ConvolutionShape convolution_shape(const Model& model) {
  return {model.size, model.window, model.blur->size, model.blur->boundary == Boundary::reflect};
}

/// Each rank transforms its rows, and filters a share of the batches. A few ranks on one node share
/// the spectra instead of sending them, and take batches as they become free.
template <class Real>
class GlobalBlur final : public Blur<Real> {
 public:
  GlobalBlur(const Communicator& ranks, const Model& model, const Box& part, bool gpu_aware_mpi)
      : ranks_(ranks),
        shape_(convolution_shape(model)),
        part_(part),
        staged_(kernels::needs_host_staging() && !gpu_aware_mpi) {
    const std::vector<Box> parts = ranks.gather_one(part);
    has_whole_rows_ = std::all_of(parts.begin(), parts.end(), [&](const Box& box) {
      return is_empty(box) || extent(box)[2] == model.size[2];
    });
    sides_[0].traded.box = whole(model.size);
    sides_[1].traded.box = model.window;
    for (Side& side : sides_) {
      for (int rank = 0; rank < ranks.size(); ++rank) {
        const Box held =
            has_whole_rows_ ? parts[rank] : band_of_rows(model.size, rank, ranks.size());
        const Box rows = intersect(held, side.traded.box);
        side.traded.pieces.push_back(
            {is_empty(rows) ? Box{} : rows, nullptr, rows_in(rows) * reals_in_a_batch});
      }
      side.local = side.traded.pieces[ranks.rank()];
    }
    allocate_shared();
    ranks.together([&] {
      const int first = first_batch(ranks.rank());
      const int end = first_batch(ranks.rank() + 1);
      const std::int64_t plane = shape_.reals_in_a_plane();
      if (!batches_) {
        allocate_own(sides_[0]);
        ranks.size() > 1 ? allocate_own(sides_[1]) : lay_window_over_domain();
        psf_planes_ = allocate("vartile::blur::psf_spectrum", (end - first) * plane);
      }
      fft_.emplace(shape_, /*launches=*/kernels::needs_host_staging());
      fft_->transform_psf(model.blur->weights, first, end,
                          psf_planes_ + (batches_ ? first * plane : 0));
    });
  }

  /// Whole rows.
  [[nodiscard]] Box window_part() const override { return sides_[1].local.rows; }

  void apply(kernels::BlurDirection direction, const Real* input, Real* output,
             const IdleWork& idle_work) override {
    if (has_whole_rows_) return convolve(direction, input, output, idle_work);
    const Box& rows = sides_[0].local.rows;
    if (direction == BlurDirection::forward) {
      const std::vector<Real> band = fetch(input, part_, rows);
      return convolve(direction, kernels::mirror_of(band).data(), output, idle_work);
    }
    const kernels::DeviceArray<Real> band("vartile::blur::band", volume(rows));
    convolve(direction, input, band.data(), idle_work);
    const std::vector<Real> values = fetch(band.data(), rows, part_);
    kernels::copy_to_device(output, values.data(), values.size() * sizeof(Real));
  }

 private:
  /// The spectra of the domain or of the window, before and after the ranks trade them.
  struct Side {
    kernels::RowSpectra<Real> local;  ///< this rank's rows in all batches
    /// Each rank's rows, in this rank's batches or, if they are shared, in all.
    kernels::Spectra<Real> traded;
  };

  [[nodiscard]] int first_batch(int rank) const {
    return static_cast<int>(std::int64_t{shape_.batches()} * rank / ranks_.size());
  }

  std::vector<Real> fetch(const Real* values, const Box& held, const Box& wanted) const {
    const auto array = kernels::DeviceArray<Real>::borrow(values, volume(held));
    return fetch_part(ranks_, Image<Real>{shape_.domain, held, array.download()}, wanted).values;
  }

  Real* allocate(const char* label, std::int64_t count) {
    return arrays_.emplace_back(label, static_cast<std::size_t>(count)).data();
  }

  void allocate_own(Side& side) {
    const int me = ranks_.rank();
    const int batches = first_batch(me + 1) - first_batch(me);
    const std::int64_t mine = side.local.batch_stride;
    side.local.values = allocate("vartile::blur::rows", mine * shape_.batches());
    Real* next = allocate("vartile::blur::batches",
                          (rows_in(side.traded.box) * reals_in_a_batch - mine) * batches);
    for (int rank = 0; rank < ranks_.size(); ++rank) {
      kernels::RowSpectra<Real>& piece = side.traded.pieces[rank];
      piece.values = rank == me ? side.local.values + first_batch(me) * mine : next;
      if (rank != me) next += piece.batch_stride * batches;
    }
  }

  /// A lone rank filters in place.
  void lay_window_over_domain() {
    sides_[1].local = {sides_[1].local.rows, sides_[0].local.values, sides_[0].local.batch_stride};
    sides_[1].traded.pieces = {sides_[1].local};
  }

  void allocate_shared() {
    // Shared pages count as resident in every rank, which would mislead a scheduler if there were
    // many.
    constexpr int most_ranks = 4;
    if (ranks_.size() == 1 || ranks_.size() > most_ranks || kernels::needs_host_staging()) return;
    auto queue = std::make_unique<WorkQueue>(ranks_);
    if (queue->takers().size() < ranks_.size()) return;
    const std::int64_t rows = rows_in(whole(shape_.domain)) + rows_in(shape_.window);
    shared_.emplace(queue->takers(), sizeof(Real) * shape_.batches() *
                                         (rows * reals_in_a_batch + shape_.reals_in_a_plane()));
    auto* next = static_cast<Real*>(shared_->data());
    if (next == nullptr) return;
    batches_ = std::move(queue);
    for (Side& side : sides_) {
      for (kernels::RowSpectra<Real>& piece : side.traded.pieces) {
        piece.values = next;
        next += piece.batch_stride * shape_.batches();
      }
      side.local = side.traded.pieces[ranks_.rank()];
    }
    psf_planes_ = next;
  }

  void transpose(const Side& side, bool to_batches, const IdleWork& idle_work) {
    if (ranks_.size() == 1) return;
    if (batches_)
      return to_batches ? batches_->fill(0, shape_.batches(), idle_work) : meet(ranks_, idle_work);
    const int me = ranks_.rank();
    MPI_Datatype unit = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(reals_in_a_batch, mpi_type<Real>(), &unit);
    MPI_Type_commit(&unit);
    std::vector<MPI_Request> requests;
    std::vector<std::pair<Real*, std::vector<Real>>> staging;
    const auto post = [&](bool sends, Real* values, std::int64_t units, int rank) {
      if (units == 0) return;
      if (staged_) {
        auto& [device, host] = staging.emplace_back(sends ? nullptr : values,
                                                    std::vector<Real>(units * reals_in_a_batch));
        if (sends) kernels::copy_to_host(host.data(), values, host.size() * sizeof(Real));
        values = host.data();
      }
      MPI_Request* request = &requests.emplace_back();
      sends ? MPI_Isend(values, static_cast<int>(units), unit, rank, 0, ranks_.handle(), request)
            : MPI_Irecv(values, static_cast<int>(units), unit, rank, 0, ranks_.handle(), request);
    };
    for (int step = 1; step < ranks_.size(); ++step) {
      const int rank = (me + step) % ranks_.size();
      const kernels::RowSpectra<Real>& theirs = side.traded.pieces[rank];
      post(!to_batches, theirs.values,
           rows_in(theirs.rows) * (first_batch(me + 1) - first_batch(me)), rank);
      post(to_batches, side.local.values + first_batch(rank) * side.local.batch_stride,
           rows_in(side.local.rows) * (first_batch(rank + 1) - first_batch(rank)), rank);
    }
    await(requests, idle_work);
    MPI_Type_free(&unit);
    for (const auto& [device, host] : staging) {
      if (device != nullptr)
        kernels::copy_to_device(device, host.data(), host.size() * sizeof(Real));
    }
  }

  void convolve(kernels::BlurDirection direction, const Real* input, Real* output,
                const IdleWork& idle_work) {
    const kernels::ProfilingRegion region("vartile::global_blur");
    const Side& in = sides_[direction == BlurDirection::forward ? 0 : 1];
    const Side& out = sides_[direction == BlurDirection::forward ? 1 : 0];
    fft_->share_out("vartile::blur::transform_rows", rows_in(in.local.rows), fft_->rows_at_once,
                    [&](const FftShare& rows) {
                      fft_->transform_rows(rows, direction,
                                           input + rows.first * extent(in.local.rows)[2], in.local);
                    });
    transpose(in, true, idle_work);
    const auto filter = [&](const FftShare& batches) {
      fft_->filter(batches, direction, psf_planes_, in.traded, out.traded);
    };
    const auto take_batches = [&](int worker, std::int64_t /*item*/) {
      while (const std::optional<std::int64_t> batch = batches_->take())
        filter({worker, *batch, 1});
    };
    const int own = first_batch(ranks_.rank() + 1) - first_batch(ranks_.rank());
    batches_
        ? kernels::for_each_item("vartile::blur::filter", kernels::host_workers(), take_batches)
        : fft_->share_out("vartile::blur::filter", own, fft_->batches_at_once, filter);
    transpose(out, false, idle_work);
    fft_->share_out("vartile::blur::restore_rows", rows_in(out.local.rows), fft_->rows_at_once,
                    [&](const FftShare& rows) {
                      fft_->restore_rows(rows, direction, out.local,
                                         output + rows.first * extent(out.local.rows)[2]);
                    });
  }

  Communicator ranks_;
  kernels::ConvolutionShape shape_;
  Box part_;
  bool staged_;  ///< messages go through host buffers
  bool has_whole_rows_ = true;
  std::array<Side, 2> sides_{};
  Real* psf_planes_ = nullptr;  ///< of the same batches as Side::traded
  std::vector<kernels::DeviceArray<Real>> arrays_;
  std::optional<NodeMemory> shared_;
  std::unique_ptr<WorkQueue> batches_;  ///< if the spectra are shared
  std::optional<kernels::FftConvolution<Real>> fft_;
};

}  // namespace

template <class Real>
std::unique_ptr<Blur<Real>> global_blur(const Communicator& ranks, const Model& model,
                                        const Box& part, bool gpu_aware_mpi) {
  return std::make_unique<GlobalBlur<Real>>(ranks, model, part, gpu_aware_mpi);
}

template std::unique_ptr<Blur<float>> global_blur(const Communicator&, const Model&, const Box&,
                                                  bool);
template std::unique_ptr<Blur<double>> global_blur(const Communicator&, const Model&, const Box&,
                                                   bool);

double global_blur_reals(const Model& model, int ranks, int threads) {
  const kernels::ConvolutionShape shape = convolution_shape(model);
  const auto plane = static_cast<double>(shape.reals_in_a_plane()) / reals_in_a_batch;
  const std::int64_t domain = rows_in(whole(model.size));
  const auto rows = static_cast<double>(ranks > 1 ? 2 * (domain + rows_in(model.window)) : domain);
  const double batches = std::ceil(static_cast<double>(shape.batches()) / ranks);
  // A launch has its planes, their lines, and the library's own work.
  const int work = kernels::needs_host_staging() ? 3 * shape.batches_in_a_launch() : threads;
  return reals_in_a_batch * (rows * batches + plane * (batches + work));
}

}  // namespace vartile

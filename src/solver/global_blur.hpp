#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "kernels/global_fft.hpp"
#include "model/model.hpp"
#include "parallel/waiting.hpp"
#include "parallel/work_queue.hpp"

namespace vartile {

kernels::ConvolutionShape convolution_shape(const Model& model);

/// The blur of one channel, applied to the whole image at once by all ranks. It needs no overlap,
/// however wide the PSF. Every member but the accessor is collective, and gives the same bits for
/// any division. A few ranks on one node share the spectra instead of sending them, and take
/// batches as they become free.
template <class Real>
class GlobalBlur {
 public:
  /// `part` is what this rank holds of the model's domain.
  GlobalBlur(const Communicator& ranks, const Model& model, const Box& part);

  /// What this rank holds of the model's window: whole rows.
  [[nodiscard]] const Box& window_part() const { return sides_[1].rows[ranks_.rank()]; }

  /// A u, from the part to the window's part, and A^T q the other way.
  void forward(const Real* u, Real* blurred, const Pastime& pastime = {});
  void backward(const Real* q, Real* adjoint, const Pastime& pastime = {});

  /// The bytes that one takes on each of `ranks` ranks.
  static double memory(const Model& model, int ranks, int threads);

 private:
  /// The spectra of one side, as they lie before and after they travel.
  struct Spectra {
    std::vector<Box> rows;  ///< of each rank
    Real* local = nullptr;  ///< this rank's rows in all batches
    /// Each rank's rows, in this rank's batches or, if they are shared, in all.
    std::vector<kernels::RowSpectra<Real>> pieces;
  };

  [[nodiscard]] int first_batch(int rank) const;
  Real* allocate(const char* label, std::int64_t count);
  void allocate_own(Spectra& side);
  /// Returns the place of the PSF's spectrum, or null if the ranks cannot share.
  Real* allocate_shared();
  void transpose(const Spectra& side, bool to_batches, const Pastime& pastime);
  void convolve(kernels::Side from, const Real* input, Real* output, const Pastime& pastime);

  Communicator ranks_;
  kernels::ConvolutionShape shape_;
  Box part_;
  bool has_whole_rows_ = true;
  std::array<Spectra, 2> sides_;
  std::vector<kernels::DeviceArray<Real>> arrays_;
  std::optional<NodeMemory> shared_;
  std::unique_ptr<WorkQueue> batches_;  ///< if the spectra are shared
  std::unique_ptr<kernels::GlobalFft<Real>> fft_;
};

}  // namespace vartile

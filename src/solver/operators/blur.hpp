#pragma once

#include <memory>

#include "model/model.hpp"
#include "parallel/waiting.hpp"

namespace vartile {

/// A, on one channel of an image that is divided among the ranks. Every member but the accessor is
/// collective, and gives the same bits for any division. Pointers are to device memory.
template <class Real>
class Blur {
 public:
  virtual ~Blur() = default;

  /// What this rank holds of A u.
  [[nodiscard]] virtual Box window_part() const = 0;

  /// `output` may be `input`.
  virtual void apply(kernels::BlurDirection direction, const Real* input, Real* output,
                     const IdleWork& idle_work) = 0;
  void forward(const Real* u, Real* blurred, const IdleWork& idle_work = {}) {
    apply(kernels::BlurDirection::forward, u, blurred, idle_work);
  }
  void adjoint(const Real* q, Real* result, const IdleWork& idle_work = {}) {
    apply(kernels::BlurDirection::adjoint, q, result, idle_work);
  }
};

/// By FFT of the whole image, which needs no overlap however wide the PSF. `part` is what this rank
/// holds of the model's domain; the window's part has whole rows.
template <class Real>
std::unique_ptr<Blur<Real>> global_blur(const Communicator& ranks, const Model& model,
                                        const Box& part, bool gpu_aware_mpi = false);
/// The values that it allocates on each of `ranks` ranks.
double global_blur_reals(const Model& model, int ranks, int threads);

}  // namespace vartile

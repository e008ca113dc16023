#pragma once

// FFTW's functions for either precision.

#include <fftw3.h>

#include <memory>
#include <stdexcept>

namespace vartile::kernels {

template <class Real>
struct Fftw;

#define VARTILE_FFTW_API(Real, prefix)                                               \
  template <>                                                                        \
  struct Fftw<Real> {                                                                \
    using Complex = prefix##_complex;                                                \
    using Plan = std::shared_ptr<prefix##_plan_s>;                                   \
    static constexpr auto plan_real = prefix##_plan_dft_r2c_1d;                      \
    static constexpr auto plan_to_real = prefix##_plan_dft_c2r_1d;                   \
    static constexpr auto plan_many = prefix##_plan_many_dft;                        \
    static constexpr auto from_real = prefix##_execute_dft_r2c;                      \
    static constexpr auto to_real = prefix##_execute_dft_c2r;                        \
    static constexpr auto transform = prefix##_execute_dft;                          \
    static Plan own(prefix##_plan plan) {                                            \
      if (plan == nullptr) throw std::runtime_error("FFTW could not plan the blur"); \
      return {plan, prefix##_destroy_plan};                                          \
    }                                                                                \
  };
VARTILE_FFTW_API(float, fftwf)
VARTILE_FFTW_API(double, fftw)

}  // namespace vartile::kernels

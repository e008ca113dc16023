#pragma once

// FFTW's functions for either precision.

#include <fftw3.h>

#include <memory>
#include <mutex>
#include <stdexcept>

namespace vartile::kernels {

template <class Real>
struct Fftw;

/// Only FFTW's transforms may run on several threads at once.
inline std::mutex fftw_planner;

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
    static void destroy(prefix##_plan plan) {                                        \
      const std::lock_guard lock(fftw_planner);                                      \
      prefix##_destroy_plan(plan);                                                   \
    }                                                                                \
    template <class Planner, class... Arguments>                                     \
    static Plan make(Planner planner, Arguments... arguments) {                      \
      const std::lock_guard lock(fftw_planner);                                      \
      prefix##_plan plan = planner(arguments...);                                    \
      if (plan == nullptr) throw std::runtime_error("FFTW could not plan the blur"); \
      return {plan, destroy};                                                        \
    }                                                                                \
  };
VARTILE_FFTW_API(float, fftwf)
VARTILE_FFTW_API(double, fftw)

}  // namespace vartile::kernels

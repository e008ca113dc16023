#include "kernels/fft.hpp"

#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <type_traits>

#if defined(VARTILE_FFTW)
#include <fftw3.h>
#elif defined(VARTILE_CUFFT)
#include <cufft.h>

#include "kernels/portability.hpp"
#define VARTILE_GPU_FFT(name) cufft##name
#define VARTILE_GPU_FFT_CONSTANT(name) CUFFT_##name
#define VARTILE_GPU_STREAM cuda_stream
#elif defined(VARTILE_HIPFFT)
#include <hipfft/hipfft.h>

#include "kernels/portability.hpp"
#define VARTILE_GPU_FFT(name) hipfft##name
#define VARTILE_GPU_FFT_CONSTANT(name) HIPFFT_##name
#define VARTILE_GPU_STREAM hip_stream
#endif

namespace vartile::kernels {
namespace {

/// Of a library's two names for a thing, the one for this precision.
template <class Real, class Single, class Double>
constexpr auto for_precision([[maybe_unused]] Single single, [[maybe_unused]] Double twice) {
  if constexpr (std::is_same_v<Real, float>) {
    return single;
  } else {
    return twice;
  }
}

}  // namespace

#if defined(VARTILE_FFTW)

namespace {

/// Only FFTW's transforms may run on several threads at once.
std::mutex planner;

}  // namespace

#define VARTILE_FFTW_NAME(name) for_precision<Real>(fftwf_##name, fftw_##name)

bool fft_is_available() {
  return true;
}

template <class Real>
Fft<Real> plan_fft(FftKind kind, Offset length, Offset /*most_lines*/, const FftLines<Real>& from,
                   const FftLines<Real>& to) {
  const auto complex = [](Real* values) { return reinterpret_cast<Real(*)[2]>(values); };
  // Which real lines lie together depends on the ranks, so each is transformed alone.
  const int together = kind == FftKind::forward || kind == FftKind::back ? columns_in_a_batch : 1;
  const auto plan_with = [&](auto make, auto* input, auto* output, auto... sign) {
    const std::lock_guard lock(planner);
    const auto count = static_cast<int>(length);
    // Estimated plans are the same on every rank; measured ones would not be.
    return make(1, &count, together, input, nullptr, static_cast<int>(from.stride),
                static_cast<int>(from.distance), output, nullptr, static_cast<int>(to.stride),
                static_cast<int>(to.distance), sign..., FFTW_ESTIMATE);
  };
  auto* made =
      kind == FftKind::from_real
          ? plan_with(VARTILE_FFTW_NAME(plan_many_dft_r2c), from.first, complex(to.first))
      : kind == FftKind::to_real
          ? plan_with(VARTILE_FFTW_NAME(plan_many_dft_c2r), complex(from.first), to.first)
          : plan_with(VARTILE_FFTW_NAME(plan_many_dft), complex(from.first), complex(to.first),
                      kind == FftKind::forward ? FFTW_FORWARD : FFTW_BACKWARD);
  if (made == nullptr) throw std::runtime_error("FFTW could not plan the blur");
  const std::shared_ptr<std::remove_pointer_t<decltype(made)>> plan(made, [](auto* unused) {
    const std::lock_guard lock(planner);
    VARTILE_FFTW_NAME(destroy_plan)(unused);
  });

  const Offset from_step = from.distance * (kind == FftKind::from_real ? 1 : 2);
  const Offset to_step = to.distance * (kind == FftKind::to_real ? 1 : 2);
  return [=](Real* inputs, Real* outputs, Offset lines) {
    for (Offset line = 0; line < lines; line += together) {
      Real* input = inputs + line * from_step;
      Real* output = outputs + line * to_step;
      if (kind == FftKind::from_real) {
        VARTILE_FFTW_NAME(execute_dft_r2c)(plan.get(), input, complex(output));
      } else if (kind == FftKind::to_real) {
        VARTILE_FFTW_NAME(execute_dft_c2r)(plan.get(), complex(input), output);
      } else {
        VARTILE_FFTW_NAME(execute_dft)(plan.get(), complex(input), complex(output));
      }
    }
  };
}

#elif defined(VARTILE_GPU_FFT)

namespace {

void check(VARTILE_GPU_FFT(Result) result) {
  if (result == VARTILE_GPU_FFT_CONSTANT(SUCCESS)) return;
  throw std::runtime_error("the GPU's FFT failed with error " +
                           std::to_string(static_cast<int>(result)));
}

}  // namespace

#define VARTILE_GPU_TYPE(single, twice) \
  for_precision<Real>(VARTILE_GPU_FFT_CONSTANT(single), VARTILE_GPU_FFT_CONSTANT(twice))
#define VARTILE_GPU_RUN(single, twice) \
  for_precision<Real>(VARTILE_GPU_FFT(Exec##single), VARTILE_GPU_FFT(Exec##twice))

bool fft_is_available() {
  return true;
}

template <class Real>
Fft<Real> plan_fft(FftKind kind, Offset length, Offset most_lines, const FftLines<Real>& from,
                   const FftLines<Real>& to) {
  using Handle = VARTILE_GPU_FFT(Handle);
  using Complex = std::conditional_t<std::is_same_v<Real, float>, VARTILE_GPU_FFT(Complex),
                                     VARTILE_GPU_FFT(DoubleComplex)>;
  const auto type = kind == FftKind::from_real ? VARTILE_GPU_TYPE(R2C, D2Z)
                    : kind == FftKind::to_real ? VARTILE_GPU_TYPE(C2R, Z2D)
                                               : VARTILE_GPU_TYPE(C2C, Z2Z);
  auto count = static_cast<int>(length);
  Handle made{};
  check(VARTILE_GPU_FFT(PlanMany)(&made, 1, &count, &count, static_cast<int>(from.stride),
                                  static_cast<int>(from.distance), &count,
                                  static_cast<int>(to.stride), static_cast<int>(to.distance), type,
                                  static_cast<int>(most_lines)));
  const std::shared_ptr<Handle> plan(new Handle(made), [](Handle* unused) {
    VARTILE_GPU_FFT(Destroy)(*unused);
    delete unused;
  });
  check(VARTILE_GPU_FFT(SetStream)(made, device().VARTILE_GPU_STREAM()));

  return [=](Real* input, Real* output, Offset /*lines*/) {
    auto* complex_input = reinterpret_cast<Complex*>(input);
    auto* complex_output = reinterpret_cast<Complex*>(output);
    // The sign of the exponent, under other names in each library.
    const int sign = kind == FftKind::forward ? -1 : 1;
    check(kind == FftKind::from_real ? VARTILE_GPU_RUN(R2C, D2Z)(*plan, input, complex_output)
          : kind == FftKind::to_real
              ? VARTILE_GPU_RUN(C2R, Z2D)(*plan, complex_input, output)
              : VARTILE_GPU_RUN(C2C, Z2Z)(*plan, complex_input, complex_output, sign));
    device().fence();
  };
}

#else

bool fft_is_available() {
  return false;
}

template <class Real>
Fft<Real> plan_fft(FftKind /*kind*/, Offset /*length*/, Offset /*most_lines*/,
                   const FftLines<Real>& /*from*/, const FftLines<Real>& /*to*/) {
  throw std::logic_error("this build has no library for the FFT");
}

#endif

template Fft<float> plan_fft(FftKind, Offset, Offset, const FftLines<float>&,
                             const FftLines<float>&);
template Fft<double> plan_fft(FftKind, Offset, Offset, const FftLines<double>&,
                              const FftLines<double>&);

}  // namespace vartile::kernels

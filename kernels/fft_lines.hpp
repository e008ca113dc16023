#pragma once

// What a convolution does to its lines before, between and after their transforms. With `launches`
// each is a kernel, and else a loop on the calling thread.

#include "kernels/fft_convolution.hpp"
#include "kernels/lines.hpp"

namespace vartile::kernels {

template <class Real>
struct alignas(2 * sizeof(Real)) Complex {
  Real real;
  Real imaginary;

  VARTILE_INLINE void operator+=(const Complex& other) {
    real += other.real;
    imaginary += other.imaginary;
  }
};

template <class Real>
Complex<Real>* as_complex(Real* values) {
  return reinterpret_cast<Complex<Real>*>(values);
}

template <class Body>
void for_lines(bool launches, Offset lines, Offset length, const Body& body) {
  launches ? launch_lines("vartile::blur::lines", lines, length, body)
           : walk_lines(0, lines, length, body);
}

/// Lines of `length` values that lie `pitch` apart or, if they are `Interleaved`, whose values do.
template <class Value, bool Interleaved = false>
struct Lines {
  Value* values;
  Offset count;
  Offset length;
  Offset pitch;

  [[nodiscard]] VARTILE_INLINE Value& at(Offset line, Offset i) const {
    return values[Interleaved ? i * pitch + line : line * pitch + i];
  }
};

/// The values of a line that hold a picture, and how many are mirrored on each side of them.
struct Extent {
  Offset begin;
  Offset end;
  Offset mirrored;
};

template <class Value, bool Interleaved>
void clear(bool launches, const Lines<Value, Interleaved> lines, Offset begin, Offset end) {
  if (begin >= end) return;
  Value* const first = &lines.at(0, begin);
  const Offset pitch = lines.pitch;
  for_lines(
      launches, Interleaved ? end - begin : lines.count, Interleaved ? lines.count : end - begin,
      KOKKOS_LAMBDA(Offset run, Offset x) { first[run * pitch + x] = Value{}; });
}

/// Completes the lines with mirror images and zeros.
template <class Value, bool Interleaved>
void pad(bool launches, const Lines<Value, Interleaved> lines, const Extent held) {
  clear(launches, lines, 0, held.begin - held.mirrored);
  clear(launches, lines, held.end + held.mirrored, lines.length);
  if (held.mirrored == 0) return;
  for_lines(
      launches, lines.count, held.mirrored, KOKKOS_LAMBDA(Offset line, Offset k) {
        lines.at(line, held.begin - 1 - k) = lines.at(line, held.begin + k);
        lines.at(line, held.end + k) = lines.at(line, held.end - 1 - k);
      });
}

/// The adjoint of `pad`. One side follows the other, as a value can be mirrored to both.
template <class Value, bool Interleaved>
void fold(bool launches, const Lines<Value, Interleaved> lines, const Extent held) {
  for (int side = 0; side < 2 && held.mirrored > 0; ++side) {
    const Offset edge = side == 0 ? held.begin : held.end;
    const Offset first = side == 0 ? edge : edge - held.mirrored;
    for_lines(
        launches, lines.count, held.mirrored, KOKKOS_LAMBDA(Offset line, Offset k) {
          lines.at(line, first + k) += lines.at(line, 2 * edge - 1 - first - k);
        });
  }
}

template <class Real>
void copy_lines(bool launches, Offset lines, Offset length, const Real* from, Offset from_pitch,
                Real* to, Offset to_pitch) {
  for_lines(
      launches, lines, length, KOKKOS_LAMBDA(Offset line, Offset x) {
        to[line * to_pitch + x] = from[line * from_pitch + x];
      });
}

template <bool Forward, class Value>
VARTILE_INLINE void move_value(Value& before, Value& after) {
  (Forward ? after : before) = Forward ? before : after;
}

/// Cuts the spectra of `rows` rows into batches or, backwards, joins them again.
template <bool Forward, class Real>
void cut_into_batches(bool launches, Offset rows, Offset batches, Real* spectra, Real* batched,
                      Offset batch_stride) {
  constexpr Offset size = reals_in_a_batch;
  for_lines(
      launches, batches, rows, KOKKOS_LAMBDA(Offset batch, Offset row) {
        Real* whole = spectra + (row * batches + batch) * size;
        Real* cut = batched + batch * batch_stride + row * size;
        __builtin_memcpy(Forward ? cut : whole, Forward ? whole : cut, size * sizeof(Real));
      });
}

/// Turns `rows` rows of some batches into a line for each column or, backwards, those into rows.
/// FFTW is up to three times as fast on such lines.
template <bool Forward, class Real>
void turn_into_columns(bool launches, Offset rows, Offset batches, Real* batched,
                       Offset batch_stride, Complex<Real>* lines, Offset pitch) {
  Complex<Real>* const first = as_complex(batched);
  for_lines(
      launches, batches, rows, KOKKOS_LAMBDA(Offset batch, Offset row) {
        VARTILE_UNROLL
        for (int k = 0; k < columns_in_a_batch; ++k) {
          move_value<Forward>(first[batch * (batch_stride / 2) + row * columns_in_a_batch + k],
                              lines[(batch * columns_in_a_batch + k) * pitch + row]);
        }
      });
}

/// values <- values * psf or, for a `sign` of -1, its conjugate.
template <class Real>
void multiply(bool launches, Offset lines, Offset length, Real* values, const Real* psf,
              Real sign) {
  for_lines(
      launches, lines, length, KOKKOS_LAMBDA(Offset line, Offset x) {
        const Offset i = 2 * (line * length + x);
        const Real imaginary = sign * psf[i + 1];
        const Real real = values[i] * psf[i] - values[i + 1] * imaginary;
        values[i + 1] = values[i + 1] * psf[i] + values[i] * imaginary;
        values[i] = real;
      });
}

}  // namespace vartile::kernels

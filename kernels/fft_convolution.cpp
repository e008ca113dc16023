#include "kernels/fft_convolution.hpp"

#include <algorithm>
#include <cstring>
#include <functional>
#include <stdexcept>

#include "kernels/backend.hpp"
#include "kernels/device_array.hpp"

#ifdef VARTILE_FFTW
#include "kernels/fftw.hpp"
#endif

namespace vartile::kernels {
namespace {

/// The first length from `least` on that transforms quickly.
std::int64_t quick_length(std::int64_t least) {
  const auto is_quick = [](std::int64_t length) {
    if (length > 16 && length % 8 != 0) return false;
    while (length % 2 == 0) length /= 2;
    return length <= 15 && length != 11 && length != 13;
  };
  while (!is_quick(least)) ++least;
  return least;
}

}  // namespace

Index3 ConvolutionShape::transform_size() const {
  Index3 size{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t radius = psf_size[a] / 2;
    const std::int64_t beyond =
        std::max(radius - std::min(window.begin[a], domain[a] - window.end[a]), std::int64_t{0});
    size[a] = quick_length(domain[a] + (reflects ? 2 : 1) * beyond);
  }
  return size;
}

int ConvolutionShape::batches() const {
  return static_cast<int>(transform_size()[2] / 2 / columns_in_a_batch + 1);
}

std::int64_t ConvolutionShape::reals_in_a_plane() const {
  // An odd count of cache lines keeps the strided transforms out of each other's sets.
  const Index3 size = transform_size();
  return size[1] * (size[0] | 1) * reals_in_a_batch;
}

ConvolutionShape tile_shape(const TileLayout& layout, const Index3& core, const Index3& psf_size) {
  ConvolutionShape shape{{}, {}, psf_size, false};
  for (int a = 0; a < axes; ++a) {
    shape.window.begin[a] = layout.halo_before[a];
    shape.window.end[a] = layout.halo_before[a] + core[a];
    shape.domain[a] = shape.window.end[a] + layout.halo_after[a];
  }
  return shape;
}

#ifdef VARTILE_FFTW

namespace {

constexpr std::int64_t chunk = reals_in_a_batch;

/// One axis of the transform, whose places hold `width` reals each.
template <class Real>
struct Axis {
  std::int64_t length;
  std::int64_t domain;
  std::int64_t mirrored;  ///< places on each side of the domain

  /// Completes a line that holds values from `begin` to `end`.
  void pad(Real* line, std::int64_t width, BlurDirection direction, std::int64_t begin,
           std::int64_t end) const {
    std::fill(line, line + begin * width, Real{0});
    std::fill(line + end * width, line + length * width, Real{0});
    if (direction == BlurDirection::adjoint) return;
    for_mirrors(line, width, [](Real& outside, const Real& inside) { outside = inside; });
  }

  /// The adjoint of `pad`.
  void fold(Real* line, std::int64_t width, BlurDirection direction) const {
    if (direction == BlurDirection::forward) return;
    for_mirrors(line, width, [](const Real& outside, Real& inside) { inside += outside; });
  }

  template <class Use>
  void for_mirrors(Real* line, std::int64_t width, const Use& use) const {
    for (std::int64_t k = 0; k < mirrored; ++k) {
      for (std::int64_t i = 0; i < width; ++i) {
        use(line[(length - 1 - k) * width + i], line[k * width + i]);
        use(line[(domain + k) * width + i], line[(domain - 1 - k) * width + i]);
      }
    }
  }
};

template <class Real>
void multiply(Real* __restrict values, const Real* __restrict psf, std::int64_t count, Real sign) {
  for (std::int64_t i = 0; i < count; i += 2) {
    const Real imaginary = sign * psf[i + 1];
    const Real real = values[i] * psf[i] - values[i + 1] * imaginary;
    values[i + 1] = values[i + 1] * psf[i] + values[i] * imaginary;
    values[i] = real;
  }
}

template <class Real>
class FftwConvolution final : public FftConvolution<Real> {
 public:
  using FftConvolution<Real>::shape;
  using FftConvolution<Real>::batches;

  explicit FftwConvolution(const ConvolutionShape& its_shape)
      : FftConvolution<Real>(its_shape),
        size_(shape.transform_size()),
        line_(std::max({size_[0], size_[1], std::int64_t{batches}}) * chunk),
        plane_(shape.reals_in_a_plane()),
        pitch_(plane_ / size_[1]),
        work_("vartile::blur::work", host_workers() * (2 * line_ + plane_)) {
    for (int a = 0; a < axes; ++a) {
      axes_[a] = {size_[a], shape.domain[a], shape.reflects ? shape.psf_size[a] / 2 : 0};
    }
    fill_with_zeros(work_);
    // Estimated plans are the same on every rank; measured ones would not be.
    const auto [line, other, plane] = work_of(0);
    const auto length = static_cast<int>(size_[2]);
    from_real_ = Api::make(Api::plan_real, length, line, complex(other), FFTW_ESTIMATE);
    to_real_ = Api::make(Api::plan_to_real, length, complex(other), line, FFTW_ESTIMATE);
    rows_forward_ = plan_columns(size_[1], line, chunk, plane, pitch_, FFTW_FORWARD);
    rows_back_ = plan_columns(size_[1], plane, pitch_, line, chunk, FFTW_BACKWARD);
    slices_forward_ = plan_columns(size_[0], plane, chunk, line, chunk, FFTW_FORWARD);
    slices_back_ = plan_columns(size_[0], line, chunk, plane, chunk, FFTW_BACKWARD);
  }

  /// With its origin at 0, and divided by the transform's size.
  void transform_psf(const std::vector<double>& psf, int first, int end,
                     Real* planes) const override {
    const std::int64_t own_batches = end - first;
    const Index3& extent = shape.psf_size;
    const std::int64_t rows = extent[0] * extent[1];
    const auto wrapped = [&](std::int64_t index, int a) {
      return ((index - extent[a] / 2) % size_[a] + size_[a]) % size_[a];
    };
    const auto scale = 1 / static_cast<double>(volume(size_));
    std::vector<Real> spectra(rows * own_batches * chunk);
    for_each_item("vartile::blur::psf_rows", rows, [&](int worker, std::int64_t row) {
      const Work work = work_of(worker);
      std::fill_n(work.line, size_[2], Real{0});
      for (std::int64_t x = 0; x < extent[2]; ++x) {
        work.line[wrapped(x, 2)] += static_cast<Real>(scale * psf[row * extent[2] + x]);
      }
      transform_line(work);
      std::copy_n(work.other + first * chunk, own_batches * chunk,
                  spectra.data() + row * own_batches * chunk);
    });
    for_each_item("vartile::blur::psf_columns", own_batches, [&](int worker, std::int64_t batch) {
      const Work work = work_of(worker);
      for (std::int64_t z = 0; z < size_[0]; ++z) {
        std::fill_n(work.line, size_[1] * chunk, Real{0});
        for (std::int64_t row = 0; row < rows; ++row) {
          if (wrapped(row / extent[1], 0) != z) continue;
          Real* to = work.line + wrapped(row % extent[1], 1) * chunk;
          std::transform(to, to + chunk, &spectra[(row * own_batches + batch) * chunk], to,
                         std::plus<>());
        }
        run(rows_forward_, work.line, work.plane + z * chunk);
      }
      for (std::int64_t y = 0; y < size_[1]; ++y) {
        run(slices_forward_, work.plane + y * pitch_, planes + batch * plane_ + y * pitch_);
      }
    });
  }

  void transform_row(int worker, BlurDirection direction, const Real* pixels,
                     const RowSpectra<Real>& spectra, std::int64_t row) const override {
    const Work work = work_of(worker);
    const Box& box = spectra.rows;
    std::copy_n(pixels, box.end[2] - box.begin[2], work.line + box.begin[2]);
    axes_[2].pad(work.line, 1, direction, box.begin[2], box.end[2]);
    transform_line(work);
    for (std::int64_t batch = 0; batch < batches; ++batch) {
      std::memcpy(spectra.values + batch * spectra.batch_stride + row * chunk,
                  work.other + batch * chunk, chunk * sizeof(Real));
    }
  }

  void restore_row(int worker, BlurDirection direction, const RowSpectra<Real>& spectra,
                   std::int64_t row, Real* pixels) const override {
    const Work work = work_of(worker);
    for (std::int64_t batch = 0; batch < batches; ++batch) {
      std::memcpy(work.other + batch * chunk,
                  spectra.values + batch * spectra.batch_stride + row * chunk,
                  chunk * sizeof(Real));
    }
    Api::to_real(to_real_.get(), complex(work.other), work.line);
    axes_[2].fold(work.line, 1, direction);
    std::copy(work.line + spectra.rows.begin[2], work.line + spectra.rows.end[2], pixels);
  }

  void filter(int worker, BlurDirection direction, std::int64_t batch, const Real* psf_planes,
              const Spectra<Real>& input, const Spectra<Real>& output) const override {
    const Box& in = input.box;
    const Real sign = direction == BlurDirection::forward ? 1 : -1;
    const Work work = work_of(worker);
    for (std::int64_t z = in.begin[0]; z < in.end[0]; ++z) {
      for_each_run(input, batch, z, [&](const Real* run, std::int64_t first, std::int64_t count) {
        std::copy_n(run, count, work.line + first);
      });
      axes_[1].pad(work.line, chunk, direction, in.begin[1], in.end[1]);
      run(rows_forward_, work.line, work.plane + z * chunk);
    }
    const Real* psf = psf_planes + batch * plane_;
    if (size_[0] == 1) multiply(work.plane, psf, plane_, sign);
    for (std::int64_t y = 0; y < size_[1] && size_[0] > 1; ++y) {
      Real* pillar = work.plane + y * pitch_;
      axes_[0].pad(pillar, chunk, direction, in.begin[0], in.end[0]);
      run(slices_forward_, pillar, work.line);
      multiply(work.line, psf + y * pitch_, size_[0] * chunk, sign);
      run(slices_back_, work.line, pillar);
      axes_[0].fold(pillar, chunk, direction);
    }
    for (std::int64_t z = output.box.begin[0]; z < output.box.end[0]; ++z) {
      run(rows_back_, work.plane + z * chunk, work.line);
      axes_[1].fold(work.line, chunk, direction);
      for_each_run(output, batch, z, [&](Real* run, std::int64_t first, std::int64_t count) {
        std::copy_n(work.line + first, count, run);
      });
    }
  }

 private:
  using Api = Fftw<Real>;
  using Plan = typename Api::Plan;

  struct Work {
    Real* line;
    Real* other;
    Real* plane;  ///< one batch, row by row and slice by slice
  };

  static typename Api::Complex* complex(Real* values) {
    return reinterpret_cast<typename Api::Complex*>(values);
  }

  static Plan plan_columns(std::int64_t length, Real* from, std::int64_t from_stride, Real* to,
                           std::int64_t to_stride, int sign) {
    const auto count = static_cast<int>(length);
    return Api::make(Api::plan_many, 1, &count, columns_in_a_batch, complex(from), nullptr,
                     static_cast<int>(from_stride / 2), 1, complex(to), nullptr,
                     static_cast<int>(to_stride / 2), 1, sign, FFTW_ESTIMATE);
  }

  static void run(const Plan& plan, Real* from, Real* to) {
    Api::transform(plan.get(), complex(from), complex(to));
  }

  /// Calls `use` with each run of rows in slice `z`, its place in a line, and its length in reals.
  template <class Use>
  static void for_each_run(const Spectra<Real>& spectra, std::int64_t batch, std::int64_t z,
                           const Use& use) {
    for (const RowSpectra<Real>& piece : spectra.pieces) {
      const Box& box = piece.rows;
      if (is_empty(box) || z < box.begin[0] || z >= box.end[0]) continue;
      const Index3 count = extent(box);
      use(piece.values + batch * piece.batch_stride + (z - box.begin[0]) * count[1] * chunk,
          box.begin[1] * chunk, count[1] * chunk);
    }
  }

  /// From `line` to `other`, with zeros in the last batch's spare columns.
  void transform_line(const Work& work) const {
    std::fill_n(work.other + (batches - 1) * chunk, chunk, Real{0});
    Api::from_real(from_real_.get(), work.line, complex(work.other));
  }

  [[nodiscard]] Work work_of(int worker) const {
    Real* first = work_.data() + worker * (2 * line_ + plane_);
    return {first, first + line_, first + 2 * line_};
  }

  Index3 size_;
  std::int64_t line_;
  std::int64_t plane_;
  std::int64_t pitch_;
  std::array<Axis<Real>, axes> axes_{};
  DeviceArray<Real> work_;
  Plan from_real_;
  Plan to_real_;
  Plan rows_forward_;
  Plan rows_back_;
  Plan slices_forward_;
  Plan slices_back_;
};

}  // namespace

constexpr bool has_fftw = true;
#else
constexpr bool has_fftw = false;
#endif

bool fft_is_available() {
  return has_fftw && device_is_host();
}

template <class Real>
std::unique_ptr<FftConvolution<Real>> FftConvolution<Real>::make(
    [[maybe_unused]] const ConvolutionShape& shape) {
#ifdef VARTILE_FFTW
  return std::make_unique<FftwConvolution<Real>>(shape);
#else
  throw std::logic_error("this build has no FFTW");
#endif
}

template class FftConvolution<float>;
template class FftConvolution<double>;

}  // namespace vartile::kernels

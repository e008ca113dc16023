#include "kernels/fft_blur.hpp"

#include <algorithm>
#include <stdexcept>

#ifdef VARTILE_FFTW
#include "kernels/fftw.hpp"
#endif

namespace vartile::kernels {

std::int64_t quick_length(std::int64_t least) {
  const auto is_quick = [](std::int64_t length) {
    if (length > 16 && length % 8 != 0) return false;
    while (length % 2 == 0) length /= 2;
    return length <= 15 && length != 11 && length != 13;
  };
  while (!is_quick(least)) ++least;
  return least;
}

std::array<int, 3> fft_size(const TileLayout& layout, const std::array<std::int64_t, 3>& core) {
  std::array<int, 3> size{};
  for (int a = 0; a < 3; ++a) {
    size[a] =
        static_cast<int>(quick_length(layout.halo_before[a] + core[a] + layout.halo_after[a]));
  }
  return size;
}

#ifdef VARTILE_FFTW

bool fft_blur_available() {
  return device_is_host();
}

template <class Real>
class FftBlur<Real>::Transforms {
 public:
  Transforms(const TileLayout& layout, const std::array<int, 3>& size, int teams)
      : layout_(layout),
        size_(size),
        batches_(size[2] / 2 / batch + 1),
        // Odd multiples of a cache line keep the strided transforms out of each other's sets.
        pitch_(std::int64_t{batches_ | 1} * batch),
        slice_(pitch_ * (size[1] | 1)),
        work_("vartile::blur::spectra", 2 * slice_ * size[0] * (teams + 1)) {
    fill_with_zeros(work_);
    // Estimated plans are the same on every rank; measured ones would not be.
    Complex* first = spectrum(0);
    from_real_ = Api::make(Api::plan_real, size[2], reals(first), first, FFTW_ESTIMATE);
    to_real_ = Api::make(Api::plan_to_real, size[2], first, reals(first), FFTW_ESTIMATE);
    for (int axis = 0; axis < 2; ++axis) {
      const auto stride = static_cast<int>(axis == 0 ? slice_ : pitch_);
      for (const int sign : {FFTW_FORWARD, FFTW_BACKWARD}) {
        along_[axis][sign == FFTW_BACKWARD] =
            Api::make(Api::plan_many, 1, &size_[axis], batch, first, nullptr, stride, 1, first,
                      nullptr, stride, 1, sign, FFTW_ESTIMATE);
      }
    }
  }

  /// Keeps the spectrum of the PSF, with its origin at 0 and divided by the transform's size.
  void set_psf(const std::array<std::int64_t, 3>& extent, const std::vector<double>& psf) {
    const double scale = 1.0 / size_[0] / size_[1] / size_[2];
    const auto wrap = [&](std::int64_t index, int a) {
      return static_cast<int>((index - extent[a] / 2 + size_[a]) % size_[a]);
    };
    for (std::int64_t i = 0; i < static_cast<std::int64_t>(psf.size()); ++i) {
      Real* row =
          reals(at(-1, wrap(i / extent[2] / extent[1], 0), wrap(i / extent[2] % extent[1], 1)));
      row[wrap(i % extent[2], 2)] = static_cast<Real>(scale * psf[i]);
    }
    for (int z = 0; z < size_[0]; ++z) {
      for (int y = 0; y < size_[1]; ++y) {
        Api::from_real(from_real_.get(), reals(at(-1, z, y)), at(-1, z, y));
      }
      for (int b = 0; b < batches_; ++b) transform(1, false, at(-1, z, 0) + b * batch);
    }
    for (int y = 0; y < size_[1]; ++y) {
      for (int b = 0; b < batches_; ++b) transform(0, false, at(-1, 0, y) + b * batch);
    }
  }

  [[nodiscard]] int items(const FftJob<Real>& job) const {
    const Region in = region(job, true);
    const Region out = region(job, false);
    const int counts[stages] = {size_[0] * size_[1], in.count[0] * batches_, size_[1] * batches_,
                                out.count[0] * batches_, out.count[0] * out.count[1]};
    return counts[job.stage];
  }

  void run(const FftJob<Real>& job, int item) const {
    const int line = item / batches_;
    const int column = item % batches_ * batch;
    if (job.stage == 0) {
      read_row(job, item / size_[1], item % size_[1]);
    } else if (job.stage == 2) {
      filter(job, line, column);
    } else if (job.stage == 4) {
      write_row(job, item);
    } else {
      const bool back = job.stage == 3;
      transform(1, back, at(job.team, region(job, !back).first[0] + line, 0) + column);
    }
  }

 private:
  static constexpr int batch = columns_in_a_batch;
  using Api = Fftw<Real>;
  using Complex = typename Api::Complex;
  using Plan = typename Api::Plan;

  /// Counted from the start of the halo.
  struct Region {
    int first[3];
    int count[3];
  };

  static Real* reals(Complex* values) { return values[0]; }

  /// Team -1 stands for the PSF.
  [[nodiscard]] Complex* spectrum(int team) const {
    return reinterpret_cast<Complex*>(work_.data()) + (team + 1) * slice_ * size_[0];
  }
  [[nodiscard]] Complex* at(int team, int z, int y) const {
    return spectrum(team) + z * slice_ + y * pitch_;
  }

  /// The blur goes from the whole tile to its core, and the adjoint the other way.
  [[nodiscard]] Region region(const FftJob<Real>& job, bool input) const {
    const bool whole = input == (job.direction == BlurDirection::forward);
    Region result{};
    for (int a = 0; a < 3; ++a) {
      result.first[a] = whole ? 0 : layout_.halo_before[a];
      result.count[a] =
          job.tile.core[a] + (whole ? layout_.halo_before[a] + layout_.halo_after[a] : 0);
    }
    return result;
  }

  [[nodiscard]] std::int64_t in_tile(int z, int y, int x) const {
    const int* halo = layout_.halo_before;
    return (std::int64_t{z - halo[0]} * layout_.rows + y - halo[1]) * layout_.pitch + x - halo[2];
  }

  void transform(int axis, bool back, Complex* first) const {
    if (size_[axis] > 1) Api::transform(along_[axis][back].get(), first, first);
  }

  void read_row(const FftJob<Real>& job, int z, int y) const {
    const Region in = region(job, true);
    Complex* row = at(job.team, z, y);
    std::fill_n(reals(row), 2 * batches_ * batch, Real{0});
    if (z < in.first[0] || z >= in.first[0] + in.count[0]) return;
    if (y < in.first[1] || y >= in.first[1] + in.count[1]) return;
    std::copy_n(job.source + in_tile(z, y, in.first[2]), in.count[2], reals(row) + in.first[2]);
    Api::from_real(from_real_.get(), reals(row), row);
  }

  void filter(const FftJob<Real>& job, int y, int column) const {
    const Real sign = job.direction == BlurDirection::forward ? 1 : -1;
    transform(0, false, at(job.team, 0, y) + column);
    for (int z = 0; z < size_[0]; ++z) {
      Complex* __restrict values = at(job.team, z, y) + column;
      const Complex* __restrict psf = at(-1, z, y) + column;
      for (int x = 0; x < batch; ++x) {
        const Real real = values[x][0] * psf[x][0] - sign * values[x][1] * psf[x][1];
        values[x][1] = values[x][1] * psf[x][0] + sign * values[x][0] * psf[x][1];
        values[x][0] = real;
      }
    }
    transform(0, true, at(job.team, 0, y) + column);
  }

  void write_row(const FftJob<Real>& job, int item) const {
    const Region out = region(job, false);
    const int z = out.first[0] + item / out.count[1];
    const int y = out.first[1] + item % out.count[1];
    Complex* row = at(job.team, z, y);
    Api::to_real(to_real_.get(), row, reals(row));
    std::copy_n(reals(row) + out.first[2], out.count[2], job.target + in_tile(z, y, out.first[2]));
  }

  TileLayout layout_;
  std::array<int, 3> size_;
  int batches_;
  std::int64_t pitch_;
  std::int64_t slice_;
  DeviceArray<Real> work_;
  Plan from_real_;
  Plan to_real_;
  Plan along_[2][2];
};

#else

bool fft_blur_available() {
  return false;
}

template <class Real>
class FftBlur<Real>::Transforms {
 public:
  Transforms(const TileLayout& /*layout*/, const std::array<int, 3>& /*size*/, int /*teams*/) {
    throw std::logic_error("this build has no FFTW");
  }
  void set_psf(const std::array<std::int64_t, 3>& /*size*/, const std::vector<double>& /*psf*/) {}
  [[nodiscard]] int items(const FftJob<Real>& /*job*/) const { return 0; }
  void run(const FftJob<Real>& /*job*/, int /*item*/) const {}
};

#endif

template <class Real>
FftBlur<Real>::FftBlur(const TileLayout& layout, const std::array<std::int64_t, 3>& largest_core,
                       int teams, const std::array<std::int64_t, 3>& psf_size,
                       const std::vector<double>& psf)
    : transforms_(std::make_unique<Transforms>(layout, fft_size(layout, largest_core), teams)) {
  transforms_->set_psf(psf_size, psf);
}

template <class Real>
FftBlur<Real>::~FftBlur() = default;

template <class Real>
int FftBlur<Real>::items(const FftJob<Real>& job) const {
  return transforms_->items(job);
}

template <class Real>
void FftBlur<Real>::run(const FftJob<Real>& job, int item) const {
  transforms_->run(job, item);
}

template class FftBlur<float>;
template class FftBlur<double>;

}  // namespace vartile::kernels

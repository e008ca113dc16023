#include "kernels/fft_convolution.hpp"

#include <algorithm>

#include "kernels/backend.hpp"
#include "kernels/fft_lines.hpp"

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

/// An odd count of cache lines keeps strided accesses out of each other's sets.
std::int64_t staggered(std::int64_t values, std::int64_t values_in_a_line) {
  return ((values + values_in_a_line - 1) / values_in_a_line | 1) * values_in_a_line;
}

/// Calls `use` with the rows that each piece has in slice `z`, from this batch on.
template <class Real, class Use>
void for_each_run(const Spectra<Real>& spectra, std::int64_t batch, std::int64_t z,
                  const Use& use) {
  for (const RowSpectra<Real>& piece : spectra.pieces) {
    const Box& box = piece.rows;
    if (is_empty(box) || z < box.begin[0] || z >= box.end[0]) continue;
    const std::int64_t rows = extent(box)[1];
    use(RowSpectra<Real>{
        box,
        piece.values + batch * piece.batch_stride + (z - box.begin[0]) * rows * reals_in_a_batch,
        piece.batch_stride});
  }
}

template <class Place>
Extent along(int axis, const Place& place, const Box& box) {
  return {place.shift[axis] + box.begin[axis], place.shift[axis] + box.end[axis],
          place.mirrored[axis]};
}

}  // namespace

Index3 ConvolutionShape::transform_size() const {
  Index3 size{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t radius = psf_size[a] / 2;
    const std::int64_t beyond =
        std::max(radius - std::min(window.begin[a], domain[a] - window.end[a]), std::int64_t{0});
    size[a] = quick_length(std::max(domain[a] + (reflects ? 2 : 1) * beyond, psf_size[a]));
  }
  return size;
}

int ConvolutionShape::batches() const {
  return static_cast<int>(transform_size()[2] / 2 / columns_in_a_batch + 1);
}

int ConvolutionShape::batches_in_a_launch() const {
  // A CPU launches only in tests, whose small images should need several.
  return std::min(batches(), runs_on_host ? 2 : 16);
}

std::int64_t ConvolutionShape::reals_in_a_plane() const {
  const Index3 size = transform_size();
  return size[0] * size[1] * reals_in_a_batch;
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

template <class Real>
FftConvolution<Real>::FftConvolution(const ConvolutionShape& its_shape, bool launches)
    : shape(its_shape),
      batches(shape.batches()),
      rows_at_once(runs_on_host ? 16 : std::min<Offset>(rows_in(whole(shape.domain)), 4096)),
      batches_at_once(launches ? shape.batches_in_a_launch() : 1),
      launches_(launches),
      size_(shape.transform_size()),
      row_pitch_(staggered(size_[2], reals_in_a_batch)),
      column_pitch_(staggered(size_[1], columns_in_a_batch)),
      slice_pitch_(staggered(batches_at_once * columns_in_a_batch * size_[1], columns_in_a_batch)),
      pillars_at_once_(columns_in_a_batch * (launches ? batches_at_once * size_[1] : 1)),
      lines_size_(
          std::max({rows_at_once * row_pitch_, batches_at_once * reals_in_a_batch * column_pitch_,
                    2 * pillars_at_once_ * size_[0]})),
      spectra_size_(rows_at_once * batches * reals_in_a_batch),
      work_size_(lines_size_ + spectra_size_ + 2 * slice_pitch_ * size_[0]),
      work_("vartile::blur::work", (launches ? 1 : host_workers()) * work_size_) {
  // The spare columns of the last batch stay zero.
  fill_with_zeros(work_);
  const auto [lines, spectra, plane] = work_of(0);
  const std::array<std::int64_t, axes> counts{pillars_at_once_,
                                              batches_at_once * columns_in_a_batch, rows_at_once};
  const std::array<FftLines<Real>, axes> before{
      {{plane, slice_pitch_, 1}, {lines, 1, column_pitch_}, {lines, 1, row_pitch_}}};
  const std::array<FftLines<Real>, axes> after{
      {{lines, 1, size_[0]}, {plane, 1, size_[1]}, {spectra, 1, batches * columns_in_a_batch}}};
  for (int a = 0; a < axes; ++a) {
    forward_[a] = plan_fft(a == 2 ? FftKind::from_real : FftKind::forward, size_[a], counts[a],
                           before[a], after[a]);
    back_[a] = plan_fft(a == 2 ? FftKind::to_real : FftKind::back, size_[a], counts[a], after[a],
                        before[a]);
  }
}

template <class Real>
typename FftConvolution<Real>::Place FftConvolution<Real>::place_of(bool is_domain) const {
  Place place{};
  for (int a = 0; a < axes; ++a) {
    const std::int64_t radius = shape.psf_size[a] / 2;
    place.shift[a] = (shape.reflects ? radius : 0) + (is_domain ? 0 : radius);
    place.mirrored[a] = shape.reflects && is_domain ? radius : 0;
  }
  return place;
}

template <class Real>
typename FftConvolution<Real>::Work FftConvolution<Real>::work_of(int worker) const {
  Real* first = work_.data() + worker * work_size_;
  return {first, first + lines_size_, first + lines_size_ + spectra_size_};
}

template <class Real>
void FftConvolution<Real>::share_out(const char* label, std::int64_t total, std::int64_t at_once,
                                     const std::function<void(const FftShare&)>& use) const {
  const auto take = [&](int worker, std::int64_t call) {
    use({worker, call * at_once, std::min(at_once, total - call * at_once)});
  };
  const std::int64_t calls = (total + at_once - 1) / at_once;
  if (!launches_) return for_each_item(label, calls, take);
  [[maybe_unused]] const FlushDenormals flush{};
  for (std::int64_t call = 0; call < calls; ++call) take(0, call);
}

template <class Real>
void FftConvolution<Real>::transform_rows_at(const Place& place, const FftShare& rows,
                                             const Real* pixels,
                                             const RowSpectra<Real>& spectra) const {
  const Work work = work_of(rows.worker);
  const Extent held = along(2, place, spectra.rows);
  const Offset width = held.end - held.begin;
  copy_lines(launches_, rows.count, width, pixels, width, work.lines + held.begin, row_pitch_);
  pad(launches_, Lines<Real>{work.lines, rows.count, size_[2], row_pitch_}, held);
  forward_[2](work.lines, work.spectra, rows.count);
  cut_into_batches<true>(launches_, rows.count, batches, work.spectra,
                         spectra.values + rows.first * reals_in_a_batch, spectra.batch_stride);
}

template <class Real>
void FftConvolution<Real>::transform_rows(const FftShare& rows, BlurDirection direction,
                                          const Real* pixels,
                                          const RowSpectra<Real>& spectra) const {
  transform_rows_at(place_of(direction == BlurDirection::forward), rows, pixels, spectra);
}

template <class Real>
void FftConvolution<Real>::restore_rows(const FftShare& rows, BlurDirection direction,
                                        const RowSpectra<Real>& spectra, Real* pixels) const {
  const Work work = work_of(rows.worker);
  const Extent held = along(2, place_of(direction == BlurDirection::adjoint), spectra.rows);
  const Offset width = held.end - held.begin;
  cut_into_batches<false>(launches_, rows.count, batches, work.spectra,
                          spectra.values + rows.first * reals_in_a_batch, spectra.batch_stride);
  back_[2](work.spectra, work.lines, rows.count);
  fold(launches_, Lines<Real>{work.lines, rows.count, size_[2], row_pitch_}, held);
  copy_lines(launches_, rows.count, width, work.lines + held.begin, row_pitch_, pixels, width);
}

template <class Real>
void FftConvolution<Real>::transform_columns(const Place& place, const FftShare& share,
                                             const Spectra<Real>& input) const {
  const Work work = work_of(share.worker);
  const Lines<Complex<Real>> lines{as_complex(work.lines), share.count * columns_in_a_batch,
                                   size_[1], column_pitch_};
  for (std::int64_t z = input.box.begin[0]; z < input.box.end[0]; ++z) {
    for_each_run(input, share.first, z, [&](const RowSpectra<Real>& run) {
      turn_into_columns<true>(launches_, extent(run.rows)[1], share.count, run.values,
                              run.batch_stride, &lines.at(0, along(1, place, run.rows).begin),
                              column_pitch_);
    });
    pad(launches_, lines, along(1, place, input.box));
    forward_[1](work.lines, work.plane + 2 * (place.shift[0] + z) * slice_pitch_, lines.count);
  }
}

template <class Real>
void FftConvolution<Real>::restore_columns(const Place& place, const FftShare& share,
                                           const Spectra<Real>& output) const {
  const Work work = work_of(share.worker);
  const Lines<Complex<Real>> lines{as_complex(work.lines), share.count * columns_in_a_batch,
                                   size_[1], column_pitch_};
  for (std::int64_t z = output.box.begin[0]; z < output.box.end[0]; ++z) {
    back_[1](work.plane + 2 * (place.shift[0] + z) * slice_pitch_, work.lines, lines.count);
    fold(launches_, lines, along(1, place, output.box));
    for_each_run(output, share.first, z, [&](const RowSpectra<Real>& run) {
      turn_into_columns<false>(launches_, extent(run.rows)[1], share.count, run.values,
                               run.batch_stride, &lines.at(0, along(1, place, run.rows).begin),
                               column_pitch_);
    });
  }
}

template <class Real>
template <class Use>
void FftConvolution<Real>::transform_pillars(const Place& place, const FftShare& share,
                                             const Box& box, const Use& use) const {
  const Work work = work_of(share.worker);
  const std::int64_t total = share.count * columns_in_a_batch * size_[1];
  if (size_[0] == 1) return use(work.plane, 0, total);
  for (std::int64_t first = 0; first < total; first += pillars_at_once_) {
    const Lines<Complex<Real>, true> pillars{as_complex(work.plane) + first,
                                             std::min(pillars_at_once_, total - first), size_[0],
                                             slice_pitch_};
    pad(launches_, pillars, along(0, place, box));
    forward_[0](work.plane + 2 * first, work.lines, pillars.count);
    use(work.lines, first, pillars.count);
  }
}

template <class Real>
void FftConvolution<Real>::transform_psf(const std::vector<double>& psf, int first, int end,
                                         Real* planes) const {
  std::vector<Real> scaled(psf.size());
  const auto scale = 1 / static_cast<double>(volume(size_));
  std::transform(psf.begin(), psf.end(), scaled.begin(),
                 [&](double weight) { return static_cast<Real>(scale * weight); });
  const DeviceArray<Real> weights = mirror_of(scaled);
  const Box box = whole(shape.psf_size);
  const std::int64_t batch_stride = rows_in(box) * reals_in_a_batch;
  const DeviceArray<Real> rows("vartile::blur::psf_rows", batches * batch_stride);
  share_out("vartile::blur::psf_rows", rows_in(box), rows_at_once, [&](const FftShare& share) {
    transform_rows_at({}, share, weights.data() + share.first * shape.psf_size[2],
                      {box, rows.data(), batch_stride});
  });

  const Spectra<Real> own{box, {{box, rows.data() + first * batch_stride, batch_stride}}};
  const std::int64_t length = 2 * size_[0];
  share_out("vartile::blur::psf_columns", end - first, batches_at_once, [&](const FftShare& share) {
    Real* plane = planes + share.first * shape.reals_in_a_plane();
    transform_columns({}, share, own);
    transform_pillars({}, share, box, [&](Real* spectra, std::int64_t pillar, std::int64_t count) {
      copy_lines(launches_, 1, count * length, spectra, 0, plane + pillar * length, 0);
    });
  });
}

template <class Real>
void FftConvolution<Real>::filter(const FftShare& share, BlurDirection direction,
                                  const Real* psf_planes, const Spectra<Real>& input,
                                  const Spectra<Real>& output) const {
  const bool is_forward = direction == BlurDirection::forward;
  const Place in = place_of(is_forward);
  const Place out = place_of(!is_forward);
  Real* plane = work_of(share.worker).plane;
  const Real* psf = psf_planes + share.first * size_[0] * size_[1] * reals_in_a_batch;
  // The same runs of values, however many batches or pillars go at once.
  const std::int64_t run = columns_in_a_batch * size_[size_[0] > 1 ? 0 : 1];
  transform_columns(in, share, input);
  transform_pillars(in, share, input.box, [&](Real* spectra, Offset first, Offset count) {
    multiply<Real>(launches_, count * size_[0] / run, run, spectra, psf + 2 * first * size_[0],
                   is_forward ? 1 : -1);
    if (size_[0] == 1) return;
    back_[0](spectra, plane + 2 * first, count);
    fold(launches_,
         Lines<Complex<Real>, true>{as_complex(plane) + first, count, size_[0], slice_pitch_},
         along(0, out, output.box));
  });
  restore_columns(out, share, output);
}

template class FftConvolution<float>;
template class FftConvolution<double>;

}  // namespace vartile::kernels

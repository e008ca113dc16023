#include "job/joint/wiener_stage.hpp"

#include <algorithm>
#include <cmath>

#include "job/joint/dct.hpp"
#include "job/joint/margin.hpp"
#include "kernels/backend.hpp"

namespace vartile::job {
namespace {

constexpr int side = 8;
constexpr int area = side * side;
constexpr int most_frames = 16;
/// In halves of a block. Each pair of axes meets all four shifts.
constexpr std::array<Index3, 4> shifts{{{0, 0, 0}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}}};

using Square = Eigen::Matrix<float, side, side>;
/// A column for each frame.
using Block = Eigen::Matrix<float, area, Eigen::Dynamic, 0, area, most_frames>;
using InTime = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, 0, most_frames, most_frames>;

/// The product of two matrices that are stored column by column, of which the first has `Rows`.
/// Spelled out, because Eigen's is not vectorised here.
template <int Rows>
void multiply(const float* left, const float* right, Eigen::Index inner, Eigen::Index columns,
              float* product) {
  for (Eigen::Index column = 0; column < columns; ++column) {
    std::array<float, Rows> sum{};
    for (Eigen::Index k = 0; k < inner; ++k) {
      const float factor = right[column * inner + k];
#pragma omp simd
      for (int row = 0; row < Rows; ++row) sum[row] += left[k * Rows + row] * factor;
    }
    std::copy(sum.begin(), sum.end(), product + column * Rows);
  }
}

class Transform {
 public:
  Transform(const Eigen::MatrixXd& in_space, const Eigen::MatrixXd& in_time)
      : along_rows_(in_space.cast<float>()),
        across_rows_(along_rows_.transpose()),
        across_frames_(in_time.transpose().cast<float>()) {}

  [[nodiscard]] Block operator()(const Block& block) const {
    const Eigen::Index frames = block.cols();
    Block result(area, frames);
    Block half(area, frames);
    multiply<area>(block.data(), across_frames_.data(), frames, frames, result.data());
    multiply<side>(along_rows_.data(), result.data(), side, side * frames, half.data());
    for (Eigen::Index t = 0; t < frames; ++t)
      multiply<side>(&half(0, t), across_rows_.data(), side, side, &result(0, t));
    return result;
  }

 private:
  Square along_rows_;
  Square across_rows_;
  InTime across_frames_;
};

/// The noise's variance in each wave along `axis`, relative to a pixel's.
Eigen::VectorXf spectrum_along(const NoiseModel& noise, int axis, Eigen::Index length) {
  // The covariance at a lag is the second difference of the variances of sums.
  const auto of_sum = [&](std::int64_t count) {
    Index3 box{1, 1, 1};
    box[axis] = std::abs(count);
    return count == 0 ? 0 : static_cast<double>(count * count) * variance_of_mean(noise, box);
  };
  Eigen::VectorXd at_lag(length);
  for (Eigen::Index lag = 0; lag < length; ++lag)
    at_lag[lag] = (of_sum(lag + 1) - 2 * of_sum(lag) + of_sum(lag - 1)) / 2;
  const Eigen::MatrixXd covariance = Eigen::MatrixXd::NullaryExpr(
      length, length, [&](Eigen::Index i, Eigen::Index j) { return at_lag[std::abs(i - j)]; });
  const Eigen::MatrixXd dct = dct_matrix(length);
  return dct.lazyProduct(covariance).cwiseProduct(dct).rowwise().sum().cwiseMax(1e-3).cast<float>();
}

class BlockFilter {
 public:
  BlockFilter(const NoiseModel& noise, const Range& range, std::int64_t frames)
      : noise_(noise),
        range_(range),
        forward_(dct_matrix(side), dct_matrix(frames)),
        inverse_(dct_matrix(side).transpose(), dct_matrix(frames).transpose()) {
    const Square in_space =
        spectrum_along(noise, 2, side).lazyProduct(spectrum_along(noise, 1, side).transpose());
    spectrum_ = in_space.reshaped().lazyProduct(spectrum_along(noise, 0, frames).transpose());
  }

  /// What to add to the pilot in the block at `corner`.
  template <class Sample>
  [[nodiscard]] Block change(const WithMargin<Sample>& noisy, const WithMargin<Sample>& pilot,
                             const Index3& corner, std::int64_t columns) const {
    using Values = Eigen::Array<Sample, area, Eigen::Dynamic, 0, area, most_frames>;
    const auto gather = [&](const WithMargin<Sample>& image) {
      Values values(area, spectrum_.cols());
      for (Eigen::Index t = 0; t < values.cols(); ++t) {
        const Sample* first = image.at(0, {corner[0] + t, corner[1], corner[2]});
        for (std::int64_t y = 0; y < side; ++y)
          std::copy_n(first + y * columns, side, &values(y * side, t));
      }
      return values;
    };
    Values u = gather(pilot);
    Values residual = gather(noisy) - u;
    Sample mean = 0;
    Sample lost = 0;
    for (Eigen::Index t = 0; t < u.cols(); ++t) {
      mean += u.col(t).mean() / static_cast<Sample>(u.cols());
      lost += residual.col(t).sum();
    }
    if (!std::isfinite(lost)) {
      residual = residual.isFinite().select(residual, 0);
      mean = u.isFinite().select(u, 0).sum() / static_cast<Sample>(u.isFinite().count());
      u = u.isFinite().select(u, mean);
    }
    const double unit =
        (range_.high - range_.low) * std::sqrt(noise_.variance.at(mapped(mean, range_)));
    if (!(unit > 0)) return Block::Zero(area, u.cols());
    const auto scale = static_cast<Sample>(1 / unit);
    const Block picture = forward_(((u - mean) * scale).template cast<float>());
    Block waves = forward_((residual * scale).template cast<float>());
    const float kept_mean = waves(0, 0);
    waves.array() -= (waves + picture).array() * spectrum_.array() /
                     (picture.array().square() + spectrum_.array());
    waves(0, 0) = kept_mean;
    return inverse_(waves) * static_cast<float>(unit);
  }

 private:
  const NoiseModel& noise_;
  Range range_;
  Transform forward_;
  Transform inverse_;
  Block spectrum_;
};

}  // namespace

template <class Sample>
Image<Sample> wiener_stage(const Communicator& ranks, const Image<Sample>& noisy,
                           const Image<Sample>& pilot, const NoiseModel& noise,
                           const Range& range) {
  Image<Sample> result = pilot;
  const Index3& size = pilot.size;
  if (std::min(size[1], size[2]) < side || noise.variance.levels.empty()) return result;
  const Index3 shape{std::min<std::int64_t>(size[0], most_frames), side, side};
  const BlockFilter filter(noise, range, shape[0]);
  const WithMargin<Sample> noisy_around(ranks, noisy, side);
  const WithMargin<Sample> pilot_around(ranks, pilot, side);
  for (const Index3& shift : shifts) {
    // The cells of a grid share no pixel. Where one sticks out of the image, its block moves in.
    const auto filter_cell = [&](const Index3& number) {
      Box cell;
      Index3 corner{};
      for (int a = 0; a < axes; ++a) {
        cell.begin[a] = number[a] * shape[a] - shift[a] * (shape[a] / 2);
        cell.end[a] = cell.begin[a] + shape[a];
        corner[a] = std::clamp<std::int64_t>(cell.begin[a], 0, size[a] - shape[a]);
      }
      cell = intersect(cell, result.part);
      if (is_empty(cell)) return;
      const Block change = filter.change(noisy_around, pilot_around, corner, size[2]);
      const std::int64_t width = extent(cell)[2];
      for_each_row(cell, [&](const Index3& row) {
        Sample* to = &result.values[offset_in(result.part, row)];
        const float* from = change.data() + offset_in(moved(whole(shape), corner, 1), row);
        for (std::int64_t x = 0; x < width; ++x) to[x] += from[x] / shifts.size();
      });
    };
    const std::int64_t rows = size[1] / side + 2;
    kernels::for_each_item("vartile::wiener_stage", (size[0] / shape[0] + 2) * rows,
                           [&](int /*worker*/, std::int64_t item) {
                             for (std::int64_t x = 0; x < size[2] / side + 2; ++x)
                               filter_cell({item / rows, item % rows, x});
                           });
  }
  return result;
}

template Image<float> wiener_stage(const Communicator&, const Image<float>&, const Image<float>&,
                                   const NoiseModel&, const Range&);
template Image<double> wiener_stage(const Communicator&, const Image<double>&, const Image<double>&,
                                    const NoiseModel&, const Range&);

}  // namespace vartile::job

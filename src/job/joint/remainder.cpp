#include "job/joint/remainder.hpp"

#include <algorithm>
#include <cmath>

#include "job/joint/margin.hpp"
#include "kernels/backend.hpp"
#include "parallel/exact_sum.hpp"

namespace vartile::job {
namespace {

constexpr std::int64_t rows_in_a_strip = 32;

/// The variance of a channel's remainder, as a line over the result's brightness.
struct RemainderLaw {
  double brightness = 0;
  double variance = 0;
  double slope = 0;
  double of_window = 1;  ///< that of a sum over 3 x 3 pixels, relative to one's
};

/// Input less result, which is 0 where either is unknown.
template <class Sample>
Sample remainder_of(Sample input, Sample result) {
  return std::abs(input - result) < INFINITY ? input - result : 0;
}

template <class Sample>
std::vector<RemainderLaw> fit_laws(const Communicator& ranks, const WithMargin<Sample>& input,
                                   const WithMargin<Sample>& result, const Image<Sample>& layout) {
  enum Sum { count, light, light_squared, squares, squares_by_light, windows, sums };
  constexpr double samples = 1 << 14;
  const Index3& size = layout.size;
  const auto step = static_cast<std::int64_t>(
      std::max(std::sqrt(static_cast<double>(volume(size)) / samples), 2.0));
  const std::size_t columns = static_cast<std::size_t>(layout.channels) * sums;
  std::vector<double> table;
  for_each_row(intersect(layout.part, {{0, 1, 0}, {size[0], size[1] - 1, size[2]}}), [&](auto row) {
    if ((row[0] + row[1]) % step != 0) return;
    table.resize(table.size() + columns);
    double* sum = &table[table.size() - columns];
    for (int channel = 0; channel < layout.channels; ++channel, sum += sums) {
      const Sample* f = input.at(channel, row);
      const Sample* u = result.at(channel, row);
      for (std::int64_t x = 1; x + 1 < size[2]; x += std::min(step, size[2] / 4 + 1)) {
        double window = 0;
        for (const std::int64_t i : {x - size[2], x, x + size[2]})
          window += (f[i - 1] - u[i - 1]) + (f[i] - u[i]) + (f[i + 1] - u[i + 1]);
        if (!std::isfinite(window)) continue;
        const double own = u[x];
        const double square = std::pow(f[x] - own, 2);
        const std::array<double, sums> terms{1,      own,          own * own,
                                             square, square * own, window * window};
        for (int i = 0; i < sums; ++i) sum[i] += terms[i];
      }
    }
  });
  const std::vector<double> totals = sum_exactly(ranks, table, columns);
  std::vector<RemainderLaw> laws(layout.channels);
  for (std::size_t channel = 0; channel < laws.size(); ++channel) {
    const auto mean = [&](Sum sum) {
      return totals[channel * sums + sum] / totals[channel * sums];
    };
    if (!(mean(squares) > 0 && mean(windows) > 0)) continue;
    const double spread = mean(light_squared) - mean(light) * mean(light);
    const double growth = mean(squares_by_light) - mean(squares) * mean(light);
    laws[channel] = {mean(light), mean(squares), spread > 0 ? growth / spread : 0,
                     mean(windows) / mean(squares)};
  }
  return laws;
}

/// Chi-square statistics of the remainder over the channels, for each pixel of some rows of a slice
/// and for the window around it. They have a rim of two, where they are 0 outside the image.
class Evidence {
 public:
  template <class Sample>
  Evidence(const WithMargin<Sample>& input, const WithMargin<Sample>& result, const Box& strip,
           const Index3& size, const std::vector<RemainderLaw>& laws)
      : box_(widened(strip, {0, 2, 2})),
        stride_(extent(box_)[2]),
        of_pixels_(volume(box_)),
        of_windows_(volume(box_)) {
    std::vector<float> scores(volume(box_));
    for (std::size_t channel = 0; channel < laws.size(); ++channel) {
      const RemainderLaw& law = laws[channel];
      if (law.variance == 0) continue;
      ++channels_;
      const auto scale = static_cast<Sample>(1 / std::sqrt(law.variance));
      const auto slope = static_cast<Sample>(law.slope / law.variance);
      const auto middle = static_cast<Sample>(law.brightness);
      for_each_row(intersect(box_, whole(size)), [&](const Index3& row) {
        const Sample* f = input.at(channel, row);
        const Sample* u = result.at(channel, row);
        // A flash is judged by the noise that its place has before and after it.
        const auto slice = [&](std::int64_t z, std::int64_t instead) {
          const std::int64_t held = z >= 0 && z < size[0] ? z : instead;
          return result.at(channel, {std::clamp<std::int64_t>(held, 0, size[0] - 1), row[1], 0});
        };
        const Sample* before = slice(row[0] - 1, row[0] + 1);
        const Sample* after = slice(row[0] + 1, row[0] - 1);
        float* score = &scores[offset_in(box_, row)];
        for (std::int64_t x = 0; x < size[2]; ++x) {
          // Halfway to the sample, which allows for the long tail of a few photons.
          const Sample rest = remainder_of(f[x], u[x]);
          const Sample light = std::min(u[x], std::max(before[x], after[x]));
          const Sample variance = 1 + slope * (light - middle + std::max<Sample>(rest, 0) / 2);
          score[x] = rest * scale / std::sqrt(variance > Sample{0.3} ? variance : Sample{0.3});
        }
      });
      const auto weight = static_cast<float>(1 / law.of_window);
      for (std::int64_t i = stride_ + 1; i + stride_ + 1 < volume(box_); ++i) {
        const auto row = [&](std::int64_t at) {
          return scores[at - 1] + scores[at] + scores[at + 1];
        };
        const float sum = row(i - stride_) + row(i) + row(i + stride_);
        of_pixels_[i] += scores[i] * scores[i];
        of_windows_[i] += weight * sum * sum;
      }
    }
  }

  /// Whether the input is likely to be closer to the truth there than the result: it stands out by
  /// itself, or is worth its noise and lies in a window that stands out.
  [[nodiscard]] bool favours_input(const Index3& pixel) const {
    const std::int64_t i = offset_in(box_, pixel);
    if (of_pixels_[i] <= worthwhile()) return false;
    bool stands_out = of_pixels_[i] > worthwhile() + beyond_chance;
    for (const std::int64_t at : {i - stride_, i, i + stride_}) {
      for (const std::int64_t near : {at - 1, at, at + 1})
        stands_out = stands_out || of_windows_[near] > worthwhile() + beyond_chance;
    }
    return stands_out;
  }

 private:
  static constexpr float beyond_chance = 20;
  /// From here on the result's bias exceeds the input's noise.
  [[nodiscard]] float worthwhile() const { return 2 * channels_; }

  Box box_;
  std::int64_t stride_;
  float channels_ = 0;
  std::vector<float> of_pixels_;
  std::vector<float> of_windows_;
};

}  // namespace

template <class Sample>
void keep_what_stands_out(const Communicator& ranks, const Image<Sample>& input,
                          Image<Sample>& result) {
  const WithMargin<Sample> input_around(ranks, input, 2);
  const WithMargin<Sample> result_around(ranks, result, 2);
  const std::vector<RemainderLaw> laws = fit_laws(ranks, input_around, result_around, input);
  const Box& part = input.part;
  const std::int64_t strips = (extent(part)[1] + rows_in_a_strip - 1) / rows_in_a_strip;
  std::vector<std::vector<std::int64_t>> places(strips * extent(part)[0]);
  const auto search = [&](int /*worker*/, std::int64_t item) {
    const Index3 corner{item / strips, part.begin[1] + item % strips * rows_in_a_strip, 0};
    const Box strip = intersect(moved(whole({1, rows_in_a_strip, input.size[2]}), corner, 1), part);
    const Evidence evidence(input_around, result_around, strip, input.size, laws);
    for_each_pixel(strip, [&](const Index3& pixel) {
      if (evidence.favours_input(pixel)) places[item].push_back(offset_in(part, pixel));
    });
  };
  kernels::for_each_item("vartile::remainder", static_cast<std::int64_t>(places.size()), search);
  for (const std::vector<std::int64_t>& of_a_strip : places) {
    for (const std::int64_t place : of_a_strip) {
      for (std::size_t i = place; i < input.values.size(); i += volume(part))
        result.values[i] = std::isfinite(input.values[i]) ? input.values[i] : result.values[i];
    }
  }
}

template <class Sample>
void keep_means(const Communicator& ranks, const Image<Sample>& input, Image<Sample>& result) {
  const std::int64_t rows = extent(input.part)[1];
  const std::int64_t columns = input.size[2];
  const std::int64_t planes = input.channels * input.size[0];
  std::vector<double> table(rows * 2 * planes);
  kernels::for_each_item("vartile::lost_light", planes * rows,
                         [&](int /*worker*/, std::int64_t row) {
                           double lost = 0;
                           double known = 0;
                           for (std::int64_t i = row * columns; i < (row + 1) * columns; ++i) {
                             lost += remainder_of(input.values[i], result.values[i]);
                             known += std::isfinite(input.values[i]) ? 1 : 0;
                           }
                           table[2 * (row % rows * planes + row / rows)] = lost;
                           table[2 * (row % rows * planes + row / rows) + 1] = known;
                         });
  const std::vector<double> sums = sum_exactly(ranks, table, 2 * planes);
  for (std::int64_t plane = 0; plane < planes; ++plane) {
    const auto shift = static_cast<Sample>(sums[2 * plane] / std::max(sums[2 * plane + 1], 1.0));
    for (std::int64_t i = plane * rows * columns; i < (plane + 1) * rows * columns; ++i)
      result.values[i] += shift;
  }
}

template void keep_what_stands_out(const Communicator&, const Image<float>&, Image<float>&);
template void keep_what_stands_out(const Communicator&, const Image<double>&, Image<double>&);
template void keep_means(const Communicator&, const Image<float>&, Image<float>&);
template void keep_means(const Communicator&, const Image<double>&, Image<double>&);

}  // namespace vartile::job

#include "solver/coarse_start.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/backend.hpp"
#include "parallel/box.hpp"
#include "parallel/redistribute.hpp"
#include "parallel/total.hpp"
#include "sampling/sample_range.hpp"
#include "solver/core.hpp"

namespace vartile {
namespace {

/// A pixel of the coarse copy is a cell of so many along each axis.
constexpr std::int64_t cell_side = 2;

/// The cells whose first pixel lies in `pixels`.
Box cells_starting_in(Box pixels) {
  for (int a = 0; a < axes; ++a) {
    pixels.begin[a] = (pixels.begin[a] + cell_side - 1) / cell_side;
    pixels.end[a] = (pixels.end[a] + cell_side - 1) / cell_side;
  }
  return pixels;
}

Box pixels_of(Box cells, const Index3& size) {
  for (int a = 0; a < axes; ++a) {
    cells.begin[a] *= cell_side;
    cells.end[a] *= cell_side;
  }
  return intersect(cells, whole(size));
}

/// The cells between whose centres `pixels` are interpolated.
Box cells_around(const Box& pixels, const Index3& coarse_size) {
  if (is_empty(pixels)) return {};
  Box cells = cells_starting_in(pixels);
  for (int a = 0; a < axes; ++a) {
    cells.begin[a] -= 2;
    cells.end[a] += 1;
  }
  return intersect(cells, whole(coarse_size));
}

/// A cell without known pixels is infinite if one of them is, and else NaN.
template <class Sample>
Image<float> cell_means(const Communicator& communicator, const Image<Sample>& image,
                        const kernels::Affine& to_data) {
  Image<float> means{
      cells_starting_in(whole(image.size)).end, cells_starting_in(image.part), {}, image.channels};
  const Box read = pixels_of(means.part, image.size);
  std::optional<Image<Sample>> fetched;
  if (total_of(communicator, read == image.part ? 0 : 1) > 0)
    fetched = fetch_part(communicator, image, read);
  const Image<Sample>& fine = fetched ? *fetched : image;
  communicator.together([&] { means.values.resize(volume(means.part) * means.channels); });

  const Index3 count = extent(means.part);
  const std::int64_t width = extent(read)[2];
  const auto average_row = [&](int /*worker*/, std::int64_t row) {
    const Index3 at{means.part.begin[0] + row / count[1] % count[0],
                    means.part.begin[1] + row % count[1], means.part.begin[2]};
    const Sample* channel = &fine.values[row / count[1] / count[0] * volume(read)];
    std::array<const Sample*, cell_side * cell_side> lines{};
    auto end = lines.begin();
    for_each_row(pixels_of({at, {at[0] + 1, at[1] + 1, at[2] + 1}}, image.size),
                 [&](const Index3& first) { *end++ = channel + offset_in(read, first); });
    // A finite sum, the usual case, needs no look at its pixels.
    float* target = &means.values[row * count[2]];
    const std::int64_t whole_cells = width / cell_side;
    const auto held = end - lines.begin();
    const auto origin = static_cast<Sample>(to_data.origin);
    const auto factor = static_cast<Sample>(to_data.factor / static_cast<double>(cell_side * held));
    std::for_each(lines.begin(), end, [&](const Sample* line) {
      for (std::int64_t cell = 0; cell < whole_cells; ++cell)
        target[cell] += static_cast<float>(
            factor * ((line[2 * cell] - origin) + (line[2 * cell + 1] - origin)));
    });
    for (std::int64_t cell = 0; cell < count[2]; ++cell) {
      if (cell < whole_cells && std::isfinite(target[cell])) continue;
      double sum = 0;
      int known = 0;
      float without = NAN;
      std::for_each(lines.begin(), end, [&](const Sample* line) {
        for (auto x = cell * cell_side; x < std::min((cell + 1) * cell_side, width); ++x) {
          if (std::isinf(line[x])) without = INFINITY;
          if (!std::isfinite(line[x])) continue;
          sum += line[x];
          ++known;
        }
      });
      target[cell] = known > 0 ? static_cast<float>(apply(to_data, sum / known)) : without;
    }
  };
  kernels::for_each_item("vartile::cell_means",
                         is_empty(read) ? 0 : image.channels * count[0] * count[1], average_row);
  return means;
}

/// The same energy on pixels twice as wide, less any blur and bounds.
Problem coarse_problem(const Model& model, double alpha, const kernels::SampleRange& range) {
  // The weight of an l1 term does not depend on the contrast, which may have vanished.
  const bool flat = range.high - range.low < 1e-6;
  Problem problem{
      model.regularizer, flat ? Fidelity::l1 : model.fidelity,
      std::clamp(alpha * std::pow(cell_side, facts_of(model.regularizer).order), 1e-3, 1e6)};
  problem.skip_nodata = model.skips_nodata;
  for (int a = 0; a < axes; ++a) problem.spacing[a] = 1 / model.inverse_spacing[a];
  return problem;
}

}  // namespace

template <class Sample>
double alpha_times_step(const Communicator& communicator, const Image<Sample>& image,
                        const Intensities& intensities, const Model& model, const TileGrid& grid) {
  constexpr std::int64_t fewest_pixels = 1 << 12;
  if (model.blur || !facts_of(model.fidelity).strongly_convex || volume(model.size) < fewest_pixels)
    return INFINITY;
  // The steps between neighbours within tiles, in integers so that their order does not matter.
  constexpr double unit = 1 << 24;
  constexpr std::int64_t rows_apart = 13;
  std::int64_t steps = 0;
  std::int64_t count = 0;
  const Box& part = image.part;
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_row(part, [&](const Index3& first) {
      if ((first[0] * model.size[1] + first[1]) % rows_apart != 0) return;
      const Sample* row = &image.values[channel * volume(part) + offset_in(part, first)];
      for (auto tile = grid.place_of(2, first[2]); grid.cut(2, tile) < part.end[2]; ++tile) {
        const std::int64_t end = grid.cut(2, tile + 1) - first[2];
        for (std::int64_t x = grid.cut(2, tile) - first[2]; x + 1 < end; x += 3) {
          const double step = std::abs(static_cast<double>(row[x + 1]) - row[x]);
          if (!std::isfinite(step)) continue;
          steps += std::llround(unit * step * intensities.data.factor);
          ++count;
        }
      }
    });
  }
  const auto total = static_cast<double>(total_of(communicator, steps));
  const auto pairs = static_cast<double>(total_of(communicator, count));
  return pairs > 0 ? intensities.alpha * total / (unit * pairs) : INFINITY;
}

template <class Sample>
CoarseSolution coarse_solution(const Communicator& communicator, const Image<Sample>& image,
                               const Intensities& intensities, const Model& model, bool always) {
  CoarseSolution coarse{cell_means(communicator, image, intensities.data), {}};
  const kernels::SampleRange range = range_of(communicator, coarse.u);
  if (always || range.has_holes(model.skips_nodata)) {
    Options roughly;
    // The finer solve mends the rest quickly, except in holes.
    roughly.tolerance = model.has_holes ? 7e-4 : 5e-3;
    roughly.max_iterations = 60;
    SolverCore<float> solver(communicator, coarse.u.size, coarse.u.channels,
                             coarse_problem(model, intensities.alpha, range), roughly);
    if (model.packs_dual) solver.expect_one_run();
    solver.set_data(std::move(coarse.u));
    solver.run();
    coarse.u = solver.take_solution();
    // Under a blur, p would be out of balance with q.
    if (!model.blur && !solver.is_flat()) coarse.p = solver.dual(whole(coarse.u.size));
  }
  const Box around = cells_around(image.part, coarse.u.size);
  coarse.u = redistribute(communicator, std::move(coarse.u), around);
  if (coarse.p) coarse.p = redistribute(communicator, std::move(*coarse.p), around);
  return coarse;
}

#define VARTILE_FOR_SAMPLE(Sample)                                                                \
  template double alpha_times_step(const Communicator&, const Image<Sample>&, const Intensities&, \
                                   const Model&, const TileGrid&);                                \
  template CoarseSolution coarse_solution(const Communicator&, const Image<Sample>&,              \
                                          const Intensities&, const Model&, bool);
VARTILE_FOR_SAMPLE(float)
VARTILE_FOR_SAMPLE(double)

}  // namespace vartile

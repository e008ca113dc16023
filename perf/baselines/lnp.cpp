#include <algorithm>
#include <cmath>
#include <limits>

#include "perf/baselines/baselines.hpp"
#include "solver/algorithms/paper.hpp"
#include "solver/blur_image.hpp"
#include "solver/operators/energy.hpp"
#include "solver/validation.hpp"

namespace vartile::perf {
namespace {

using kernels::DeviceArray;
using Plane = std::vector<float>;

/// For each pixel, whether the window from `back` before it to `ahead` behind it leaves its tile.
std::vector<bool> crossing_pixels(const TileGrid& grid, int back, int ahead) {
  std::vector<bool> crossing;
  for_each_pixel(whole(grid.image_size()), [&](const Index3& pixel) {
    const auto crosses = [&](int a) {
      return grid.place_of(a, std::max<std::int64_t>(pixel[a] - back, 0)) !=
             grid.place_of(a, std::min(pixel[a] + ahead, grid.image_size()[a] - 1));
    };
    crossing.push_back(crosses(1) || crosses(2));
  });
  return crossing;
}

/// The proximal map of the terms that lie within one tile, by the library's local solver.
/// Crossing data terms are left out as unknown pixels, and crossing differences by taking the last
/// row and column off each core. Every pixel is listed as shared, to have a linear term.
class InteriorTerms {
 public:
  InteriorTerms(Image<float> data, const std::vector<bool>& crossing_data, const Model& model,
                const TileGrid& grid, double alpha, const Schedule& schedule)
      : tiles_(Communicator(), plan_storage(model, grid, paper_algorithm().fields(model))),
        eta_(static_cast<float>(1 / schedule.tau)) {
    for (std::size_t i = 0; i < data.values.size(); ++i) {
      if (crossing_data[i]) data.values[i] = std::numeric_limits<float>::quiet_NaN();
    }
    bind_energy(tiles_, model, alpha);
    tiles_.load(kernels::mirror_of(data.values).data(), {}, {});
    set_ = tiles_.set();
    separate_tiles(grid);
    const std::vector<kernels::Step<double>> steps =
        accelerated_plan(paper_squared_norm(model), eta_, schedule.inner_iterations).steps;
    std::vector<kernels::Step<float>> rounded(steps.size());
    std::transform(steps.begin(), steps.end(), rounded.begin(), kernels::rounded_step<float>);
    steps_ = {"vartile::lnp::steps", rounded};
  }

  /// The minimiser of the interior terms + <force, u> + |u - centre|^2 / (2 tau).
  [[nodiscard]] Plane prox(const Plane& centre, const Plane& force) const {
    centre_.upload(in_tile_order(centre));
    force_.upload(in_tile_order(force));
    const auto iterations = static_cast<int>(steps_.size());
    kernels::solve_locally<float>(
        set_, 0, set_.count,
        {kernels::Penalty::everywhere, eta_, true, iterations, steps_.data(), false});
    const Plane copies = result_.download();
    Plane u(copies.size());
    for (std::size_t copy = 0; copy < copies.size(); ++copy) u[pixels_[copy]] = copies[copy];
    return u;
  }

 private:
  void separate_tiles(const TileGrid& grid) {
    std::vector<kernels::Tile> shapes(set_.count);
    kernels::copy_to_host(shapes.data(), set_.tiles, shapes.size() * sizeof(kernels::Tile));
    std::vector<int> positions;
    for (std::size_t t = 0; t < shapes.size(); ++t) {
      const Box core = grid.core(tiles_.places()[t]);
      shapes[t].first_copy = static_cast<int>(positions.size());
      shapes[t].copies = static_cast<int>(volume(core));
      for (int a = 1; a < axes; ++a) shapes[t].core[a] -= shapes[t].ends_image[a] ? 0 : 1;
      for_each_pixel(core, [&](const Index3& pixel) {
        pixels_.push_back(offset_in(whole(grid.image_size()), pixel));
        positions.push_back(static_cast<int>((pixel[1] - core.begin[1]) * set_.layout.pitch +
                                             pixel[2] - core.begin[2]));
      });
    }
    shapes_ = {"vartile::lnp::shapes", shapes};
    positions_ = {"vartile::lnp::positions", positions};
    result_ = {"vartile::lnp::result", pixels_.size()};
    centre_ = {"vartile::lnp::centre", pixels_.size()};
    force_ = {"vartile::lnp::force", pixels_.size()};
    set_.tiles = shapes_.data();
    set_.shared.position = positions_.data();
    set_.shared.value = result_.data();
    set_.shared.consensus = centre_.data();
    set_.shared.multiplier = force_.data();
    set_.shared.stride = static_cast<std::int64_t>(pixels_.size());
  }

  [[nodiscard]] Plane in_tile_order(const Plane& plane) const {
    Plane copies(plane.size());
    for (std::size_t copy = 0; copy < copies.size(); ++copy) copies[copy] = plane[pixels_[copy]];
    return copies;
  }

  TileStore<float> tiles_;
  kernels::TileSet<float> set_{};
  float eta_;
  std::vector<std::int64_t> pixels_;  ///< where each copy lies in the image
  DeviceArray<kernels::Tile> shapes_;
  DeviceArray<int> positions_;
  DeviceArray<float> result_;
  DeviceArray<float> centre_;
  DeviceArray<float> force_;
  DeviceArray<kernels::Step<float>> steps_;
};

/// The dual variables of the terms that cross an interface; zero at all other pixels.
class CrossingTerms {
 public:
  CrossingTerms(const Image<float>& data, const TileGrid& grid, double alpha, int box_width,
                double sigma)
      : data_(data),
        psf_(Psf::box(box_width)),
        alpha_(static_cast<float>(alpha)),
        sigma_(static_cast<float>(sigma)),
        crossing_data_(crossing_pixels(grid, box_width / 2, box_width / 2)),
        crossing_gradient_(crossing_pixels(grid, 0, 1)),
        p_(data.values.size()),
        q_(data.values.size()),
        last_u_(data.values.size()),
        last_blurred_(data.values.size()) {}

  [[nodiscard]] const std::vector<bool>& crossing_data() const { return crossing_data_; }

  /// The dual step from 2 u - the last u. Returns the energy of u, which needs the same blur.
  double ascend(const Plane& u) {
    const Plane blurred = blur_plane(u);
    double energy = 0;
    for (std::size_t i = 0; i < u.size(); ++i) {
      const Gradient now = gradient(u, i);
      energy += length(now) + alpha_ * std::abs(blurred[i] - data_.values[i]);
      if (crossing_data_[i]) {
        const float residual = 2 * blurred[i] - last_blurred_[i] - data_.values[i];
        q_[i] = std::clamp(q_[i] + sigma_ * residual, -alpha_, alpha_);
      }
      if (crossing_gradient_[i]) {
        const Gradient last = gradient(last_u_, i);
        const Gradient p{p_[i].down + sigma_ * (2 * now.down - last.down),
                         p_[i].right + sigma_ * (2 * now.right - last.right)};
        const float norm = std::max(length(p), 1.0F);
        p_[i] = {p.down / norm, p.right / norm};
      }
    }
    last_u_ = u;
    last_blurred_ = blurred;
    return energy;
  }

  /// A^T q + grad^T p. An odd box with a zero boundary is its own adjoint.
  [[nodiscard]] Plane force() const {
    Plane sum = blur_plane(q_);
    for (std::size_t i = 0; i < sum.size(); ++i) {
      if (!crossing_gradient_[i]) continue;
      sum[i] -= p_[i].down + p_[i].right;
      sum[below(i)] += p_[i].down;
      sum[beside(i)] += p_[i].right;
    }
    return sum;
  }

 private:
  struct Gradient {
    float down;
    float right;
  };

  static float length(const Gradient& g) { return std::sqrt(g.down * g.down + g.right * g.right); }

  // At the image's edge a pixel is its own neighbour, which makes the difference zero.
  [[nodiscard]] std::size_t below(std::size_t i) const {
    return i + data_.size[2] < data_.values.size() ? i + data_.size[2] : i;
  }
  [[nodiscard]] std::size_t beside(std::size_t i) const {
    return (i + 1) % data_.size[2] != 0 ? i + 1 : i;
  }
  [[nodiscard]] Gradient gradient(const Plane& u, std::size_t i) const {
    return {u[below(i)] - u[i], u[beside(i)] - u[i]};
  }
  [[nodiscard]] Plane blur_plane(const Plane& plane) const {
    return blur(Communicator(), Image<float>{data_.size, data_.part, plane}, psf_, Boundary::zero)
        .values;
  }

  const Image<float>& data_;
  Psf psf_;
  float alpha_;
  float sigma_;
  std::vector<bool> crossing_data_;
  std::vector<bool> crossing_gradient_;
  std::vector<Gradient> p_;
  Plane q_;
  Plane last_u_;
  Plane last_blurred_;
};

}  // namespace

Trace deblur_with_lnp(const Image<float>& image, double alpha, int box_width,
                      const Schedule& schedule) {
  const Problem problem{Regularizer::tv, Fidelity::l1, alpha, Psf::box(box_width), Boundary::zero};
  const Options options{Method::paper, Precision::float32, schedule.tiles};
  validate(image.size, image.channels, problem, options);
  if (box_width < 3 || box_width % 2 == 0) throw InputError("LNP needs an odd box of 3 or more");
  if (2 * schedule.tiles[1] > image.size[1] || 2 * schedule.tiles[2] > image.size[2]) {
    throw InputError("LNP needs tiles of at least 2 x 2 pixels");
  }
  const Model model = model_for(image.size, 1, problem, options.precision);
  const TileGrid grid = grid_for(model, options);
  CrossingTerms crossing(image, grid, alpha, box_width, 1 / (9 * schedule.tau));
  const InteriorTerms interior(image, crossing.crossing_data(), model, grid, alpha, schedule);

  Trace trace{{image.size, image.part, Plane(image.values.size())}, {}};
  Plane& u = trace.image.values;
  crossing.ascend(u);
  for (int n = 0; n < schedule.outer_iterations; ++n) {
    u = interior.prox(u, crossing.force());
    trace.energies.push_back(crossing.ascend(u));
  }
  return trace;
}

}  // namespace vartile::perf

#include "solver/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "kernels/backend.hpp"
#include "model/blur_kernel.hpp"
#include "model/limits.hpp"
#include "model/terms.hpp"
#include "parallel/box.hpp"
#include "vartile/error.hpp"

namespace vartile {
namespace {

std::string spell(const Index3& size) {
  return size[0] == 1 ? fmt::format("{}x{}", size[1], size[2])
                      : fmt::format("{}x{}x{}", size[0], size[1], size[2]);
}

template <class... Values>
void require(bool holds, fmt::format_string<Values...> message, Values&&... values) {
  if (!holds) throw InputError(fmt::format(message, std::forward<Values>(values)...));
}

template <class Number>
void require_positive(const char* name, const std::optional<Number>& value) {
  if (!value) return;
  require(*value > 0 && std::isfinite(static_cast<double>(*value)),
          "{} must be a positive number, not {}", name, *value);
}

void validate_size(const Index3& size, int channels) {
  double values = channels;
  for (const std::int64_t side : size) {
    require(side >= 1 && side <= longest_side,
            "an image must be 1 to {} pixels on each side, not {}", longest_side, spell(size));
    values *= static_cast<double>(side);
  }
  require(channels >= 1, "an image needs at least one channel, not {}", channels);
  require(values < 1e17, "an image of {} pixels is too large to index", spell(size));
}

void validate_terms(const Problem& problem, Method method) {
  const kernels::DataTermFacts term = facts_of(problem.fidelity);
  facts_of(problem.regularizer);
  const std::string_view name =
      problem.fidelity == Fidelity::exact ? "keeping known pixels" : term.name;
  require(term.takes_blur || !problem.psf, "{} takes no PSF", name);
  require(term.in_paper || method == Method::automatic, "{} works with the method auto only", name);
  require(problem.psf || !has_margin(problem.boundary), "an unknown boundary needs a PSF");
  const Bounds& bounds = problem.bounds;
  require(bounds.low < bounds.high,
          "the bounds must run from a lower to a higher number, not {}:{}", bounds.low,
          bounds.high);
  require(std::isfinite(problem.offset), "the offset must be finite");
  require(term.counts_photons || problem.offset == 0, "{} takes no offset; poisson does", name);
  if (!term.counts_photons) return;
  require(bounds.high > problem.offset, "{} needs an upper bound above its offset {}, not {}", name,
          problem.offset, bounds.high);
  if (!problem.psf) return;
  const std::vector<double>& weights = problem.psf->weights();
  require(*std::min_element(weights.begin(), weights.end()) >= 0,
          "{} takes no PSF with negative weights; 'vartile restore' mends them", name);
}

void validate_problem(int channels, const Problem& problem) {
  require_positive("alpha", problem.alpha);
  require_positive("sigma", problem.sigma);
  const Range& range = problem.range;
  require(range.low < range.high && std::isfinite(range.high - range.low),
          "the range must run from a lower to a higher number, not {}:{}", range.low, range.high);
  for (const double spacing : problem.spacing) {
    require_positive("the spacing", std::optional(spacing));
    const double ratio = spacing / problem.spacing[2];
    require(!(ratio > 1e6 || ratio < 1e-6),
            "the spacings differ by more than a factor of a million");
  }
  if (problem.fidelity != Fidelity::segmentation) return;
  require(std::isinf(problem.bounds.low) && std::isinf(problem.bounds.high),
          "segmentation takes no bounds; its result lies within 0..1");
  require(channels == 1, "segmentation takes one channel at a time, not {} coupled ones", channels);
  require(std::isfinite(problem.c1.value_or(0)) && std::isfinite(problem.c2.value_or(0)),
          "c1 and c2 must be finite");
  require(!problem.c1 || problem.c1 != problem.c2, "c1 and c2 must differ");
}

void validate_options(const Index3& size, const Options& options) {
  require_positive("eta", options.eta);
  require_positive("the iteration limit", options.max_iterations);
  require_positive("the count of local iterations", options.inner_iterations);
  constexpr int most_inner = 10'000'000;
  require(options.inner_iterations.value_or(1) <= most_inner,
          "the count of local iterations must be at most {}", most_inner);
  const double tolerance = options.tolerance.value_or(0);
  require(tolerance >= 0 && std::isfinite(tolerance),
          "the tolerance must be zero or a positive number, not {}", tolerance);
  for (int a = 0; options.tiles && a < axes; ++a) {
    const Index3& tiles = *options.tiles;
    require(tiles[a] >= 1 && tiles[a] <= size[a],
            "an image of {} pixels cannot be cut into {} tiles", spell(size), spell(tiles));
  }
}

}  // namespace

void validate(const Index3& size, int channels, const Problem& problem, const Options& options) {
  validate_size(size, channels);
  validate_terms(problem, options.method);
  validate_problem(channels, problem);
  validate_options(size, options);
}

void require_same_shape(const Communicator& communicator, const Index3& size, int channels) {
  const std::array<std::int64_t, 4> shape{size[0], size[1], size[2], channels};
  const auto of_root = communicator.gather_one(shape)[0];
  communicator.together([&] {
    validate_size(size, channels);
    require(shape == of_root, "rank {} gives the image another size or channel count than rank 0",
            communicator.rank());
  });
}

void validate_parts(const Communicator& communicator, const Index3& size, const Box& part,
                    int channels, std::size_t values) {
  require_same_shape(communicator, size, channels);
  const std::vector<Box> parts = communicator.gather_one(part);
  communicator.together([&] {
    const int rank = communicator.rank();
    require(is_empty(part) || intersect(part, whole(size)) == part,
            "the part of rank {} reaches outside the image", rank);
    require(static_cast<std::int64_t>(values) == volume(part) * channels,
            "the part of rank {} needs {} values but has {}", rank, volume(part) * channels,
            values);
    std::int64_t covered = 0;
    for (int other = 0; other < communicator.size(); ++other) {
      require(other == rank || is_empty(intersect(part, parts[other])),
              "the parts of ranks {} and {} overlap", rank, other);
      covered += volume(intersect(parts[other], whole(size)));
    }
    require(covered >= volume(size), "the ranks' parts cover {} of the image's {} pixels", covered,
            volume(size));
  });
}

void require_feasible(const Problem& problem, const kernels::SampleRange& range) {
  if (problem.fidelity != Fidelity::exact || range.low > range.high) return;
  require(range.low >= problem.bounds.low && range.high <= problem.bounds.high,
          "the known pixels run from {} to {}, so they cannot be kept within the bounds", range.low,
          range.high);
}

void require_runtime(const Communicator& communicator) {
  communicator.together([] {
    if (!kernels::backend_is_running()) {
      throw std::logic_error("Kokkos is not running: initialise it, or keep a vartile::Runtime");
    }
  });
}

}  // namespace vartile

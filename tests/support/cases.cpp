#include "support/cases.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/terms.hpp"

namespace vartile::test {
namespace {

Case make_case(const Index3& size, const Index3& tiles, int channels, Problem problem,
               bool has_unknown) {
  std::string name =
      std::string(name_of(problem.regularizer)) + " " + std::string(name_of(problem.fidelity));
  if (std::isfinite(problem.bounds.low)) name += " from a bound";
  if (std::isfinite(problem.bounds.high)) name += " up to a bound";
  if (problem.skip_nodata) name += " skipping";
  if (problem.psf) {
    name += problem.boundary == Boundary::zero ? " zero " : " reflect ";
    name += spell(problem.psf->size());
  }
  if (has_unknown) name += " with unknown pixels";
  name += ", " + std::to_string(channels) + " of " + spell(size) + " in " + spell(tiles);
  if (size[0] > 1) problem.spacing = {1.25, 0.4, 0.5};
  const Image<double> image = picture(size, channels);
  return {name, has_unknown ? with_unknown_pixels(image) : image, problem, tiles};
}

}  // namespace

std::int64_t random_integer(Random& random, std::int64_t low, std::int64_t high) {
  return std::uniform_int_distribution(low, high)(random);
}

Index3 random_index(Random& random, const Index3& low, const Index3& high) {
  Index3 index{};
  for (int a = 0; a < axes; ++a) index[a] = random_integer(random, low[a], high[a]);
  return index;
}

Vector random_vector(Random& random, std::int64_t count, double low, double high) {
  Vector values(count);
  for (double& value : values) value = std::uniform_real_distribution(low, high)(random);
  return values;
}

Psf random_psf(const Index3& size, unsigned seed) {
  Random random(seed);
  Vector weights = random_vector(random, volume(size), 0.1, 1);
  for (double& weight : weights) weight = std::pow(weight, 4);
  return {size, weights};
}

Psf low_rank_psf(const Index3& size, int rank) {
  Random random(rank);
  Vector weights(volume(size));
  for (int term = 0; term < rank; ++term) {
    std::array<Vector, axes> profile;
    for (int a = 0; a < axes; ++a) profile[a] = random_vector(random, size[a], 0.1, 1);
    for_each_pixel(whole(size), [&](const Index3& at) {
      weights[offset_in(whole(size), at)] +=
          profile[0][at[0]] * profile[1][at[1]] * profile[2][at[2]];
    });
  }
  return {size, weights};
}

Image<double> picture(const Index3& size, int channels, unsigned seed) {
  Random random(seed);
  Image<double> image{size, whole(size), random_vector(random, volume(size) * channels), channels};
  double* value = image.values.data();
  for (int channel = 0; channel < channels; ++channel) {
    for_each_pixel(image.part, [&](const Index3& pixel) {
      std::array<double, axes> at{};
      for (int a = 0; a < axes; ++a) at[a] = (pixel[a] + 0.5) / static_cast<double>(size[a]);
      const bool in_ball = std::hypot(at[0] - 0.5, at[1] - 0.45, at[2] - 0.55) < 0.33;
      const double clean = in_ball ? 0.8 - 0.2 * (channel % 3) : 0.15 + 0.2 * at[2];
      *value = std::round(256 * (clean + 0.15 * *value)) / 256;
      ++value;
    });
  }
  return image;
}

Image<double> with_unknown_pixels(Image<double> image) {
  const Index3& size = image.size;
  const Box block{{0, size[1] / 3, size[2] / 4}, {size[0], 2 * size[1] / 3, size[2] / 2}};
  for_each_pixel(block, [&](const Index3& pixel) {
    image.values[offset_in(image.part, pixel)] = std::numeric_limits<double>::quiet_NaN();
  });
  for (std::size_t i = 3; i < image.values.size(); i += 11) {
    image.values[i] = (i % 2 == 0 ? 1 : -1) * std::numeric_limits<double>::infinity();
  }
  return image;
}

std::vector<Case> cases_without_blur(const Index3& size, const Index3& tiles, int channels) {
  std::vector<Case> cases;
  for (const Regularizer regularizer : {Regularizer::tv, Regularizer::hessian}) {
    Problem segmentation{regularizer, Fidelity::segmentation, size[0] > 1 ? 40.0 : 10.0};
    segmentation.c1 = 0.7;
    segmentation.c2 = 0.25;
    for (const bool has_unknown : {false, true}) {
      const auto add = [&](const Problem& problem) {
        cases.push_back(make_case(size, tiles, channels, problem, has_unknown));
      };
      add({regularizer, Fidelity::l2, 8.0});
      add({regularizer, Fidelity::l1, 1.2});
      if (channels == 1) add(segmentation);
    }
  }
  return cases;
}

std::vector<Case> cases_with_blur(const Index3& size, const Index3& tiles, const Psf& psf,
                                  int channels) {
  const auto make = [&](Regularizer regularizer, Fidelity fidelity, Boundary boundary,
                        bool has_unknown) {
    const double alpha = fidelity == Fidelity::l2 ? 50 : 4;
    return make_case(size, tiles, channels, {regularizer, fidelity, alpha, psf, boundary},
                     has_unknown);
  };
  return {make(Regularizer::tv, Fidelity::l2, Boundary::reflect, false),
          make(Regularizer::tv, Fidelity::l1, Boundary::zero, true),
          make(Regularizer::hessian, Fidelity::l2, Boundary::zero, false),
          make(Regularizer::hessian, Fidelity::l1, Boundary::reflect, true)};
}

std::vector<Case> cases_with_terms(const Index3& size, const Index3& tiles, int channels) {
  std::vector<Case> cases;
  for (const Regularizer regularizer : all_regularizers()) {
    for (const Fidelity fidelity : all_fidelities()) {
      if (fidelity == Fidelity::segmentation) continue;
      const bool exact = fidelity == Fidelity::exact;
      Problem plain{regularizer, fidelity, fidelity == Fidelity::l2 ? 8.0 : 2.0};
      plain.offset = fidelity == Fidelity::poisson ? 0.15 : 0;
      Problem floored = plain;
      floored.bounds.low = exact ? -0.1 : 0.25;
      Problem skipping = plain;
      skipping.skip_nodata = true;
      Problem capped = skipping;
      capped.bounds.high = exact ? 1 : 0.7;
      cases.push_back(make_case(size, tiles, channels, floored, exact));
      cases.push_back(make_case(size, tiles, channels, skipping, true));
      cases.push_back(make_case(size, tiles, channels, capped, true));
      for (double& value : cases.back().image.values) value = std::isinf(value) ? 0.5 : value;
      if (exact) continue;
      floored.psf = random_psf({std::min<std::int64_t>(size[0], 2), 3, 2});
      cases.push_back(make_case(size, tiles, channels, floored, true));
      if (fidelity == Fidelity::poisson)
        cases.push_back(make_case(size, tiles, channels, plain, false));
    }
  }
  return cases;
}

std::vector<Case> join(const std::vector<std::vector<Case>>& lists) {
  std::vector<Case> cases;
  for (const std::vector<Case>& list : lists) cases.insert(cases.end(), list.begin(), list.end());
  return cases;
}

Box random_part(const Index3& size, int rank, int ranks, unsigned seed) {
  Random random(seed);
  std::vector<Box> parts{whole(size)};
  for (int count = 1; count < ranks; ++count) {
    Box& first = parts[random_integer(random, 0, count - 1)];
    Box second = first;
    const std::int64_t a = random_integer(random, size[0] > 1 ? 0 : 1, 2);
    first.end[a] = second.begin[a] = random_integer(random, first.begin[a], first.end[a]);
    parts.push_back(second);
  }
  std::shuffle(parts.begin(), parts.end(), random);
  return parts[rank];
}

Image<double> crop(const Image<double>& image, const Box& part) {
  Image<double> cropped{image.size, part, {}, image.channels};
  for (int channel = 0; channel < image.channels; ++channel) {
    for_each_pixel(part, [&](const Index3& pixel) {
      cropped.values.push_back(
          image.values[channel * volume(image.part) + offset_in(image.part, pixel)]);
    });
  }
  return cropped;
}

Result<double> solve_alone(const Case& instance, Options options) {
  if (!options.tiles) options.tiles = instance.tiles;
  return solve(MPI_COMM_SELF, instance.image, instance.problem, options);
}

Options fixed_iterations(Method method, std::int64_t count) {
  return {method, Precision::float64, {}, 0.0, count};
}

double largest_difference(const Vector& left, const Vector& right) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (left.size() != right.size()) return infinity;
  double largest = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    if (std::isnan(left[i] - right[i])) return infinity;
    largest = std::max(largest, std::abs(left[i] - right[i]));
  }
  return largest;
}

std::string spell(const Index3& index) {
  return std::to_string(index[0]) + "x" + std::to_string(index[1]) + "x" + std::to_string(index[2]);
}

}  // namespace vartile::test

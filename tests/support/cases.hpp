#pragma once

// Seeded images and problems for the solver's tests.

#include <random>
#include <string>
#include <vector>

#include "parallel/box.hpp"
#include "vartile/solve.hpp"

namespace vartile::test {

using Vector = std::vector<double>;
using Random = std::mt19937;

/// A whole image, a problem with all its parameters, and a tile grid.
struct Case {
  std::string name;
  Image<double> image;
  Problem problem;
  Index3 tiles;
};

/// From `low` to `high`, both included.
std::int64_t random_integer(Random& random, std::int64_t low, std::int64_t high);
Index3 random_index(Random& random, const Index3& low, const Index3& high);
Vector random_vector(Random& random, std::int64_t count, double low = -1, double high = 1);

/// Positive weights without any symmetry, of full rank.
Psf random_psf(const Index3& size, unsigned seed = 1);
/// The sum of `rank` products of random profiles.
Psf low_rank_psf(const Index3& size, int rank);

/// A ball on a ramp, with noise, in steps of 1 / 256 within 0..1. Floats hold it exactly.
Image<double> picture(const Index3& size, int channels = 1, unsigned seed = 1);
/// Marks a block and scattered pixels as unknown.
Image<double> with_unknown_pixels(Image<double> image);

/// Each regulariser with each data term, with and without unknown pixels.
std::vector<Case> cases_without_blur(const Index3& size, const Index3& tiles, int channels = 1);
/// Each regulariser with both data terms, boundaries and states of the pixels, though not in all
/// combinations.
std::vector<Case> cases_with_blur(const Index3& size, const Index3& tiles, const Psf& psf,
                                  int channels = 1);
/// Each regulariser with each data term that restores, under bounds, skipped pixels and a blur in
/// several combinations.
std::vector<Case> cases_with_terms(const Index3& size, const Index3& tiles, int channels = 1);
std::vector<Case> join(const std::vector<std::vector<Case>>& lists);

/// The part of `rank` in a division by random cuts, in random order. Some parts are empty.
Box random_part(const Index3& size, int rank, int ranks, unsigned seed);
Image<double> crop(const Image<double>& image, const Box& part);

/// Solves on this rank alone, with the tiles of the case unless `options` name others.
Result<double> solve_alone(const Case& instance, Options options = {});
/// Options for exactly `count` outer iterations in double precision.
Options fixed_iterations(Method method, std::int64_t count);

/// Infinite if the sizes differ or a value is NaN.
double largest_difference(const Vector& left, const Vector& right);
std::string spell(const Index3& index);

}  // namespace vartile::test

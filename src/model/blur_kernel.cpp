#include "model/blur_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace vartile {
namespace {

double absolute_sum(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0,
                         [](double sum, double value) { return sum + std::abs(value); });
}

struct OuterProduct {
  std::vector<double> column;
  std::vector<double> row;
};

/// Gaussian elimination with complete pivoting, which ends early on a matrix of low rank.
std::vector<OuterProduct> factorize(std::vector<double> matrix, std::int64_t rows, double tolerance,
                                    int most_terms) {
  const std::int64_t columns = static_cast<std::int64_t>(matrix.size()) / rows;
  std::vector<OuterProduct> terms;
  while (absolute_sum(matrix) > tolerance) {
    if (static_cast<int>(terms.size()) >= most_terms) return {};
    const std::int64_t pivot =
        std::max_element(matrix.begin(), matrix.end(),
                         [](double a, double b) { return std::abs(a) < std::abs(b); }) -
        matrix.begin();
    OuterProduct& term = terms.emplace_back();
    const auto pivot_row = matrix.begin() + pivot / columns * columns;
    term.row.assign(pivot_row, pivot_row + columns);
    for (std::int64_t r = 0; r < rows; ++r) {
      term.column.push_back(matrix[r * columns + pivot % columns] / matrix[pivot]);
    }
    for (std::int64_t r = 0; r < rows; ++r) {
      for (std::int64_t c = 0; c < columns; ++c)
        matrix[r * columns + c] -= term.column[r] * term.row[c];
    }
  }
  return terms;
}

/// Joins boxes that follow each other along `axis` and agree along the others.
std::vector<Box> merge_along(int axis, std::vector<Box> boxes) {
  const auto across = [axis](Box box) {
    box.begin[axis] = box.end[axis] = 0;
    return std::pair{box.begin, box.end};
  };
  std::sort(boxes.begin(), boxes.end(), [&](const Box& left, const Box& right) {
    return std::pair{across(left), left.begin[axis]} < std::pair{across(right), right.begin[axis]};
  });
  std::vector<Box> merged;
  for (const Box& box : boxes) {
    if (!merged.empty() && across(merged.back()) == across(box) &&
        merged.back().end[axis] == box.begin[axis]) {
      merged.back().end[axis] = box.end[axis];
    } else {
      merged.push_back(box);
    }
  }
  return merged;
}

}  // namespace

std::int64_t core_radius(const Psf& psf, int axis) {
  std::vector<double> by_distance(psf.size()[axis] / 2 + 1);
  const double* weight = psf.weights().data();
  for_each_pixel(whole(psf.size()), [&](const Index3& at) {
    by_distance[std::abs(at[axis] - psf.size()[axis] / 2)] += *weight * *weight;
    ++weight;
  });
  std::partial_sum(by_distance.begin(), by_distance.end(), by_distance.begin());
  return std::lower_bound(by_distance.begin(), by_distance.end(), 0.98 * by_distance.back()) -
         by_distance.begin();
}

BlurKernel kernel_for(const Psf& psf, Boundary boundary, const Index3& image_size) {
  // A mirrored image repeats after two lengths, and a zero boundary shows nothing beyond one.
  const auto for_each_weight = [&](const auto& visit) {
    const double* weight = psf.weights().data();
    for_each_pixel(whole(psf.size()), [&](Index3 at) {
      bool counts = *weight != 0;
      for (int a = 0; a < axes; ++a) {
        const std::int64_t length = image_size[a];
        at[a] -= psf.size()[a] / 2;
        if (has_margin(boundary) || std::abs(at[a]) < length) continue;
        counts = counts && boundary == Boundary::reflect;
        at[a] = length == 1 ? 0 : std::lround(std::remainder(at[a], 2 * length));
      }
      if (counts) visit(at, *weight);
      ++weight;
    });
  };

  Index3 radius{};
  for_each_weight([&](const Index3& at, double /*weight*/) {
    for (int a = 0; a < axes; ++a) radius[a] = std::max(radius[a], std::abs(at[a]));
  });
  const Box frame{{-radius[0], -radius[1], -radius[2]},
                  {radius[0] + 1, radius[1] + 1, radius[2] + 1}};
  BlurKernel kernel{extent(frame), std::vector<double>(volume(frame)),
                    boundary == Boundary::reflect ? boundary : Boundary::zero};
  for_each_weight(
      [&](const Index3& at, double weight) { kernel.weights[offset_in(frame, at)] += weight; });
  return kernel;
}

std::vector<Box> support_of(const BlurKernel& kernel) {
  std::vector<Box> runs;
  const double* weight = kernel.weights.data();
  for_each_pixel(whole(kernel.size), [&](const Index3& at) {
    if (*weight != 0 && at[2] > 0 && weight[-1] != 0) {
      --runs.back().begin[2];
    } else if (*weight != 0) {
      Box& run = runs.emplace_back();
      for (int a = 0; a < axes; ++a) {
        run.begin[a] = kernel.size[a] / 2 - at[a];
        run.end[a] = run.begin[a] + 1;
      }
    }
    ++weight;
  });
  return merge_along(0, merge_along(1, std::move(runs)));
}

double squared_norm_bound(const BlurKernel& kernel) {
  // Schur's test: the largest row sum of |A| times the largest column sum. Under reflection, |A|
  // lies below the symmetric matrix of the least symmetric kernel above |weights|.
  const double row_sum = absolute_sum(kernel.weights);
  if (kernel.boundary == Boundary::zero) return row_sum * row_sum;
  const Box frame = whole(kernel.size);
  std::vector<double> envelope = kernel.weights;
  for (int a = 0; a < axes; ++a) {
    for_each_pixel(frame, [&](const Index3& at) {
      Index3 flipped = at;
      flipped[a] = kernel.size[a] - 1 - at[a];
      double& value = envelope[offset_in(frame, at)];
      value = std::max(std::abs(value), std::abs(envelope[offset_in(frame, flipped)]));
    });
  }
  return row_sum * absolute_sum(envelope);
}

double squared_gradient_bound(const BlurKernel& kernel,
                              const std::array<double, axes>& axis_weights) {
  const Box frame = whole(kernel.size);
  const auto weight_at = [&](const Index3& at) {
    return contains(frame, at) ? kernel.weights[offset_in(frame, at)] : 0;
  };
  double bound = 0;
  for (int a = 0; a < axes; ++a) {
    double variation = 0;
    double asymmetry = 0;
    for_each_pixel(frame, [&](Index3 at) {
      const double weight = weight_at(at);
      const std::int64_t place = at[a]++;
      variation += std::abs(weight_at(at) - weight) + (place == 0 ? std::abs(weight) : 0);
      at[a] = kernel.size[a] - 1 - place;
      asymmetry += std::abs(weight_at(at) - weight);
    });
    if (kernel.boundary == Boundary::reflect && asymmetry > 1e-4) return INFINITY;
    bound += std::pow(variation * axis_weights[a], 2);
  }
  return bound;
}

std::vector<SeparableTerm> separate(const BlurKernel& kernel, double tolerance, int most_terms) {
  const auto planes = factorize(kernel.weights, kernel.size[0], tolerance / 2, most_terms);
  std::vector<SeparableTerm> terms;
  for (const OuterProduct& plane : planes) {
    const double share =
        tolerance / 2 / static_cast<double>(planes.size()) / absolute_sum(plane.column);
    const auto lines =
        factorize(plane.row, kernel.size[1], share, most_terms - static_cast<int>(terms.size()));
    if (lines.empty() && absolute_sum(plane.row) > share) return {};
    for (const OuterProduct& line : lines) terms.push_back({plane.column, line.column, line.row});
  }
  return terms;
}

}  // namespace vartile

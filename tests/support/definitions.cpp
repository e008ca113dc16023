#include "support/definitions.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace vartile::test {
namespace {

/// Forward differences for a `direction` of 1, backward ones for -1; zero where they would leave
/// the image.
Matrix differences(const Index3& size, const Problem& problem, int axis, int direction) {
  const Box frame = whole(size);
  const double weight = direction * problem.spacing[2] / problem.spacing[axis];
  Matrix matrix{static_cast<int>(volume(size)), {}};
  for_each_pixel(frame, [&](const Index3& pixel) {
    Index3 neighbour = pixel;
    neighbour[axis] += direction;
    MatrixRow& row = matrix.rows.emplace_back();
    if (!contains(frame, neighbour)) return;
    row = {{static_cast<int>(offset_in(frame, neighbour)), weight},
           {static_cast<int>(offset_in(frame, pixel)), -weight}};
  });
  return matrix;
}

Matrix product(const Matrix& left, const Matrix& right) {
  Matrix matrix{right.columns, {}};
  for (const MatrixRow& factors : left.rows) {
    MatrixRow& row = matrix.rows.emplace_back();
    for (const Entry& factor : factors) {
      for (const Entry& entry : right.rows[factor.column]) {
        row.push_back({entry.column, factor.weight * entry.weight});
      }
    }
  }
  return matrix;
}

Vector mapped(Vector values, const Range& range) {
  for (double& value : values) value = (value - range.low) / (range.high - range.low);
  return values;
}

}  // namespace

Matrix regularizer_matrix(const Index3& size, const Problem& problem) {
  Matrix stacked{static_cast<int>(volume(size)), {}};
  const auto append = [&](const Matrix& block) {
    stacked.rows.insert(stacked.rows.end(), block.rows.begin(), block.rows.end());
  };
  const int first_axis = size[0] > 1 ? 0 : 1;
  for (int a = first_axis; a < axes; ++a) {
    switch (problem.regularizer) {
      case Regularizer::tv:
        append(differences(size, problem, a, 1));
        break;
      case Regularizer::hessian:
        for (int b = first_axis; b < axes; ++b) {
          append(product(differences(size, problem, a, -1), differences(size, problem, b, 1)));
        }
        break;
    }
  }
  return stacked;
}

Matrix blur_matrix(const Index3& size, const Problem& problem) {
  const Psf psf = problem.psf.value_or(Psf({1, 1, 1}, {1}));
  const Box frame = whole(size);
  Matrix matrix{static_cast<int>(volume(size)), {}};
  for_each_pixel(frame, [&](const Index3& pixel) {
    MatrixRow& row = matrix.rows.emplace_back();
    for_each_pixel(whole(psf.size()), [&](const Index3& tap) {
      Index3 source{};
      for (int a = 0; a < axes; ++a) {
        std::int64_t x = pixel[a] + psf.size()[a] / 2 - tap[a];
        while (problem.boundary == Boundary::reflect && (x < 0 || x >= size[a])) {
          x = x < 0 ? -1 - x : 2 * size[a] - 1 - x;
        }
        source[a] = x;
      }
      const double weight = psf.weights()[offset_in(whole(psf.size()), tap)];
      if (weight != 0 && contains(frame, source)) {
        row.push_back({static_cast<int>(offset_in(frame, source)), weight});
      }
    });
  });
  return matrix;
}

double dot(const MatrixRow& row, const double* values) {
  double sum = 0;
  for (const Entry& entry : row) sum += entry.weight * values[entry.column];
  return sum;
}

double dot(const Vector& left, const Vector& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

std::vector<Box> cores_of(const Index3& size, const Index3& tiles) {
  std::vector<Box> cores;
  for_each_pixel(whole(tiles), [&](const Index3& place) {
    Box& core = cores.emplace_back();
    for (int a = 0; a < axes; ++a) {
      core.begin[a] = place[a] * size[a] / tiles[a];
      core.end[a] = (place[a] + 1) * size[a] / tiles[a];
    }
  });
  return cores;
}

Definition::Definition(const Case& instance)
    : problem(instance.problem),
      frame(whole(instance.image.size)),
      pixels(volume(frame)),
      channels(instance.image.channels),
      f(mapped(instance.image.values, problem.range)),
      regularizer(regularizer_matrix(frame.end, problem)),
      blur(blur_matrix(frame.end, problem)),
      components(static_cast<int>(regularizer.rows.size() / pixels)) {}

double Definition::region_cost(std::int64_t pixel) const {
  if (!std::isfinite(f[pixel])) return 0;
  return std::pow(f[pixel] - problem.c1.value(), 2) - std::pow(f[pixel] - problem.c2.value(), 2);
}

bool Definition::is_skipped(std::int64_t value) const {
  return problem.skip_nodata && std::isnan(f[value]);
}

double Definition::misfit(std::int64_t value, const MatrixRow& row, const double* u) const {
  const double predicted = dot(row, u);
  switch (problem.fidelity) {
    case Fidelity::l2:
      return std::pow(predicted - f[value], 2) / 2;
    case Fidelity::l1:
      return std::abs(predicted - f[value]);
    case Fidelity::segmentation:
      return predicted * region_cost(value);
    case Fidelity::exact:
      return predicted == f[value] ? 0 : INFINITY;
    case Fidelity::poisson:
      const double dark = mapped({problem.offset}, problem.range)[0];
      double expected = 0;
      for (const Entry& entry : row) expected += entry.weight * (u[entry.column] - dark);
      const double seen = std::max(f[value] - dark, 0.0);
      return expected - seen + (seen > 0 ? seen * std::log(seen / expected) : 0);
  }
  return NAN;
}

double Definition::energy_on(const Box& region, const Vector& u) const {
  double energy = 0;
  for_each_pixel(region, [&](const Index3& pixel) {
    const std::int64_t i = offset_in(frame, pixel);
    double squared_length = 0;
    for (int channel = 0; channel < channels; ++channel) {
      const double* values = &u[channel * pixels];
      for (int k = 0; k < components; ++k) {
        const MatrixRow& row = regularizer.rows[k * pixels + i];
        const bool reads_skipped = std::any_of(row.begin(), row.end(), [&](const Entry& entry) {
          return is_skipped(channel * pixels + entry.column);
        });
        if (!reads_skipped) squared_length += std::pow(dot(row, values), 2);
      }
      if (!std::isfinite(f[channel * pixels + i])) continue;
      energy += problem.alpha.value() * misfit(channel * pixels + i, blur.rows[i], values);
    }
    energy += std::sqrt(squared_length);
  });
  return energy;
}

double Definition::energy_of(const Image<double>& result) const {
  if (problem.fidelity != Fidelity::segmentation) {
    const double dark = problem.fidelity == Fidelity::poisson ? problem.offset : -INFINITY;
    for (std::size_t i = 0; i < f.size(); ++i) {
      const double value = result.values[i];
      const bool allowed =
          value >= std::max(problem.bounds.low, dark) && value <= problem.bounds.high;
      if (is_skipped(i) ? !std::isnan(value) : !allowed) return INFINITY;
    }
    return energy_on(frame, mapped(result.values, problem.range));
  }
  for (const double value : result.values) {
    if (!(value >= 0 && value <= 1)) return std::numeric_limits<double>::infinity();
  }
  return energy_on(frame, result.values);
}

std::vector<std::uint8_t> Definition::pixels_read_by(const Box& core) const {
  std::vector<std::uint8_t> is_read(pixels);
  for_each_pixel(core, [&](const Index3& pixel) {
    const std::int64_t i = offset_in(frame, pixel);
    is_read[i] = 1;
    for (const Entry& entry : blur.rows[i]) is_read[entry.column] = 1;
    for (int k = 0; k < components; ++k) {
      for (const Entry& entry : regularizer.rows[k * pixels + i]) is_read[entry.column] = 1;
    }
  });
  return is_read;
}

}  // namespace vartile::test

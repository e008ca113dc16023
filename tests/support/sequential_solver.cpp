#include "support/sequential_solver.hpp"

#include <algorithm>
#include <cmath>

namespace vartile::test {
namespace {

void add_row(double factor, const MatrixRow& row, double* values) {
  for (const Entry& entry : row) values[entry.column] += factor * entry.weight;
}

}  // namespace

SequentialSolver::SequentialSolver(const Case& instance, const Settings& settings)
    : model_(instance), settings_(settings), average_(model_.f.size()) {
  for (const Box& core : cores_of(instance.image.size, instance.tiles)) {
    const Vector zero(average_.size());
    Tile tile{{},  model_.pixels_read_by(core), zero, zero, Vector(zero.size() * model_.components),
              zero};
    for_each_pixel(core,
                   [&](const Index3& at) { tile.core.push_back(offset_in(model_.frame, at)); });
    tiles_.push_back(tile);
  }
}

Vector SequentialSolver::ascend(Tile& tile, const Vector& extrapolated, double sigma) const {
  const double alpha = model_.problem.alpha.value();
  const std::int64_t pixels = model_.pixels;
  const int count = model_.channels * model_.components;
  Vector slope(average_.size());
  for (const std::int64_t i : tile.core) {
    const auto row = [&](int k) -> const MatrixRow& {
      return model_.regularizer.rows[k % model_.components * pixels + i];
    };
    double* p = &tile.p[i * count];
    double squared_length = 0;
    for (int k = 0; k < count; ++k) {
      p[k] += sigma * dot(row(k), &extrapolated[k / model_.components * pixels]);
      squared_length += p[k] * p[k];
    }
    for (int k = 0; k < count; ++k) {
      p[k] /= std::max(std::sqrt(squared_length), 1.0);
      add_row(p[k], row(k), &slope[k / model_.components * pixels]);
    }

    if (model_.problem.fidelity == Fidelity::segmentation) {
      slope[i] += alpha * model_.region_cost(i);
      continue;
    }
    for (std::int64_t first = 0; first < model_.channels * pixels; first += pixels) {
      if (!std::isfinite(model_.f[first + i])) continue;
      double& q = tile.q[first + i];
      q += sigma * (dot(model_.blur.rows[i], &extrapolated[first]) - model_.f[first + i]);
      q = model_.problem.fidelity == Fidelity::l1 ? std::clamp(q, -alpha, alpha)
                                                  : q / (1 + sigma / alpha);
      add_row(q, model_.blur.rows[i], &slope[first]);
    }
  }
  return slope;
}

void SequentialSolver::solve_locally(Tile& tile) const {
  const double eta = settings_.eta;
  const double gamma = eta / 8;
  double tau = 1 / std::sqrt(settings_.squared_norm);
  double sigma = tau;
  Vector extrapolated = tile.u;
  for (int n = 0; n < settings_.inner_iterations; ++n) {
    const Vector slope = ascend(tile, extrapolated, sigma);
    const double theta = 1 / std::sqrt(1 + 2 * gamma * tau);
    for (std::size_t i = 0; i < slope.size(); ++i) {
      if (tile.holds[i % model_.pixels] == 0) continue;
      const double target = average_[i] - tile.multiplier[i] / eta;
      double next = (tile.u[i] - tau * slope[i] + tau * eta * target) / (1 + tau * eta);
      if (model_.problem.fidelity == Fidelity::segmentation) next = std::clamp(next, 0.0, 1.0);
      extrapolated[i] = (1 + theta) * next - theta * tile.u[i];
      tile.u[i] = next;
    }
    tau *= theta;
    sigma /= theta;
  }
}

double SequentialSolver::iterate() {
  const double last_energy = energy();
  for (Tile& tile : tiles_) solve_locally(tile);

  double squared_change = 0;
  for (std::size_t i = 0; i < average_.size(); ++i) {
    double sum = 0;
    int owners = 0;
    for (const Tile& tile : tiles_) {
      sum += tile.u[i];
      owners += tile.holds[i % model_.pixels];
    }
    squared_change += std::pow(sum / owners - average_[i], 2);
    average_[i] = sum / owners;
    for (Tile& tile : tiles_) {
      if (tile.holds[i % model_.pixels] == 0) continue;
      tile.multiplier[i] += settings_.eta * (tile.u[i] - average_[i]);
    }
  }
  return std::max(std::abs((energy() - last_energy) / model_.energy_on(model_.frame, model_.f)),
                  std::sqrt(squared_change / dot(model_.f, model_.f)));
}

}  // namespace vartile::test

#pragma once

#include "kernels/global_data_term.hpp"
#include "solver/global_blur.hpp"
#include "solver/tiled_problem.hpp"

namespace vartile {

/// Tiles for the regulariser beside a blur of the whole image, with the steps that the outer loop
/// asks of a TiledProblem. The tiles add up their adjoints after each local iteration instead of
/// averaging, so this is undivided Chambolle-Pock, with Pock and Chambolle's steps for each pixel.
/// Every member function but the accessors is collective.
template <class Real>
class LockstepProblem {
 public:
  /// `data` is f on this rank's tiles, NaN where it is unknown.
  LockstepProblem(const Communicator& ranks, const Model& model, TiledProblem<Real>& tiles,
                  Image<Real> data);

  /// Of the known f.
  [[nodiscard]] double mean() const { return mean_; }

  /// Replaces the NaN of `data` with the mean of the known pixels whose blur reads them.
  [[nodiscard]] Image<Real> filled(Image<Real> data);

  /// Takes over the u that the tiles were loaded with.
  void start();

  /// Runs the plan's steps, of which only tau and the relaxation count.
  void advance(const LocalPlan& plan, const kernels::Measurement<Real>& what);
  [[nodiscard]] kernels::Sums measure(const kernels::Measurement<Real>& what);

  /// A u on this rank's rows of the image. The last call.
  [[nodiscard]] Image<Real> take_fit();

 private:
  void iterate(const kernels::Step<double>& given);
  void renew_steps();
  [[nodiscard]] kernels::DataRows<Real> data_rows();

  Communicator ranks_;
  const Model& model_;
  TiledProblem<Real>& tiles_;
  GlobalBlur<Real> blur_;
  double mean_ = 0;
  bool follows_brightness_;
  double regularizer_share_;
  std::int64_t iterations_ = 0;
  std::int64_t next_renewal_ = 0;

  Image<Real> u_;               ///< also lent to A^T q
  std::vector<Real> coverage_;  ///< A^T applied to 1 on the known pixels
  // On this rank's rows of the window:
  std::vector<Real> f_;
  std::vector<Real> q_;
  std::vector<Real> sigma_;
  std::vector<Real> blurred_;
  std::vector<Real> earlier_;
};

}  // namespace vartile

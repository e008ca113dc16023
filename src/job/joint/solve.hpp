#pragma once

#include "job/report.hpp"
#include "solver/block.hpp"

namespace vartile::job {

/// The solve of a group whose channels are mixed or whose frames are coupled, with the steps around
/// it. Collective.
template <class Sample>
struct JointSolve {
  const Communicator& ranks;
  const Settings& settings;
  const io::Group& group;
  const Options& options;
  Box checked;  ///< as in Pipeline::solve, like the next two
  std::int64_t budget;
  ImageBlock<Sample>* block;  ///< may be null
  Totals totals{};

  /// The result lies on the ranks as `image` did.
  Image<Sample> run(const Recipe& recipe, Image<Sample> image);

 private:
  Image<Sample> solve_mixed(const Recipe& recipe, const Image<Sample>& image);
  Image<Sample> solve(const Recipe& recipe, const Image<Sample>& image);
};

}  // namespace vartile::job

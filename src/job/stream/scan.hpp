#pragma once

#include <functional>

#include "job/overview.hpp"
#include "job/pipeline.hpp"

namespace vartile::job {

/// What one reading of a group shows.
struct Scan {
  kernels::SampleRange range;
  Patches patches;
  std::optional<double> sentinel;
  std::int64_t hole_side = 0;  ///< of the largest square or cube in a hole, as a power of two
  std::uint64_t digest = 0;
};

/// Reads a group in pieces of a fixed grid, which the ranks take in turn. Collective.
template <class Sample>
class Scanner {
 public:
  Scanner(const Communicator& ranks, const Context& context, const io::Group& group, double budget);

  /// The masked pixels, cleaned by the `recipe` unless that is null.
  void visit(const Recipe* recipe, const typename Overview<Sample>::Visitor& visitor) const;
  [[nodiscard]] Scan scan(const Recipe* recipe) const;

 private:
  const Communicator& ranks_;
  const Context& context_;
  const io::Group& group_;
  Index3 piece_size_{};
};

/// The masked and cleaned pixels of `box`, as an image of their own of which this rank gets `part`.
/// What is cleaned in `counted`, a box of the group, goes into the pipeline's totals. Collective.
template <class Sample>
Image<Sample> read_box(const Communicator& ranks, const Context& context, const io::Group& group,
                       const Recipe& recipe, const Box& box, const Box& part, const Box& counted,
                       Pipeline<Sample>& pipeline);

}  // namespace vartile::job

#pragma once

// What finished blocks leave for later ones: u and p on the faces of their cores, in files of the
// state. The latest block that holds a pixel has its final value, if it has one yet.

#include "job/stream/block_grid.hpp"
#include "job/stream/state.hpp"
#include "solver/block.hpp"

namespace vartile::job {

/// How far blocks differ where they are blended, beside the picture's own contrast there.
/// In steps of the image's range; whole numbers, so that they add up alike on any ranks.
struct Disagreement {
  double pixels = 0;
  double sum = 0;
  double squares = 0;
  double squared_differences = 0;

  void add(const Disagreement& more);
  /// The root mean square of the differences, over the deviation of the values.
  [[nodiscard]] double ratio() const;
};

/// One block's view of the frontier. Boxes and images are in the pixels of its region. Collective.
template <class Sample>
class Frontier {
 public:
  /// `name` tells the files of this grid from others. p has `components` for each of the
  /// `channels`, or none if it is not handed on.
  Frontier(const Communicator& ranks, const State& state, const BlockGrid& grid, std::string name,
           int channels, int components);

  /// Reads what the earlier blocks hold of this rank's `part`, and prepares `block` to continue
  /// them.
  void enter(std::int64_t number, const Box& part, ImageBlock<Sample>& block);
  /// Fades from the earlier blocks' u into `image`.
  Disagreement join(Image<Sample>& image, const kernels::SampleRange& range) const;
  /// Keeps the faces of the joined `image`, and of the block's p.
  void leave(const Image<Sample>& image, const ImageBlock<Sample>& block) const;
  /// Removes the file of a block that no later one reads.
  void forget(std::int64_t number) const;

 private:
  struct Face {
    Box box;  ///< in the whole image
    bool is_dual;
  };

  [[nodiscard]] std::vector<Face> faces_of(std::int64_t number) const;
  [[nodiscard]] int channels_of(const Face& face) const {
    return channels_ * (face.is_dual ? components_ : 1);
  }
  [[nodiscard]] std::string path_of(std::int64_t number) const;
  [[nodiscard]] Box local(const Box& box) const;

  const Communicator& ranks_;
  const State& state_;
  const BlockGrid& grid_;
  std::string name_;
  int channels_;
  int components_;
  std::int64_t number_ = 0;
  std::vector<Image<Sample>> earlier_u_;
};

}  // namespace vartile::job

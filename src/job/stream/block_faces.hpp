#pragma once

// What finished blocks leave for later ones: u and p on the faces of their cores, in files of the
// state. The latest block that holds a pixel has its final value, if it has one yet.

#include "job/resume/state.hpp"
#include "job/stream/block_grid.hpp"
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

/// The files of one pass, one for each block. Collective.
struct FaceFiles {
  struct Face {
    Box box;  ///< in the whole image
    bool is_dual;
    int channels;
  };

  const Communicator& ranks;
  const State& state;
  const BlockGrid& grid;
  std::string name;  ///< tells them from those of other passes
  int channels;
  int components;  ///< of p for each channel; none if it is not handed on
  std::size_t sample_bytes;

  [[nodiscard]] std::vector<Face> faces_of(std::int64_t block) const;
  [[nodiscard]] std::string path_of(std::int64_t block) const;
  /// Whether a later block reads it, once the first `finished` are done.
  [[nodiscard]] bool is_needed(std::int64_t block, std::int64_t finished) const {
    return finished < grid.count() && block >= finished - grid.reach();
  }
  [[nodiscard]] std::uint64_t expected_size(std::int64_t block) const;
  [[nodiscard]] std::optional<std::uint64_t> size(std::int64_t block) const;
  /// NaN if there is no such file.
  [[nodiscard]] double checksum(std::int64_t block) const;
  void remove(std::int64_t block) const;
};

/// One block's view of the faces. Boxes and images are in the pixels of its region. Collective.
template <class Sample>
class BlockFaces {
 public:
  BlockFaces(const FaceFiles& files, std::int64_t number)
      : files_(files), ranks_(files.ranks), grid_(files.grid), number_(number) {}

  /// Reads what the earlier blocks hold of this rank's `part`, and prepares `block` to continue
  /// them.
  void enter(const Box& part, ImageBlock<Sample>& block);
  /// Fades from the earlier blocks' u into `image`.
  Disagreement join(Image<Sample>& image, const kernels::SampleRange& range) const;
  /// Keeps the faces of the joined `image`, and of the block's p.
  void leave(const Image<Sample>& image, const ImageBlock<Sample>& block) const;

 private:
  [[nodiscard]] Box local(const Box& box) const;

  const FaceFiles& files_;
  const Communicator& ranks_;
  const BlockGrid& grid_;
  std::int64_t number_;
  std::vector<Image<Sample>> earlier_u_;
};

}  // namespace vartile::job

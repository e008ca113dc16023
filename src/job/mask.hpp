#pragma once

#include <string>
#include <vector>

#include "io/reader.hpp"

namespace vartile::job {

/// The file of --mask: one picture for all of the input, or one for each of its pages. It marks
/// the pixels that it shows as not black or, if it is a layer on transparency, as painted.
class Mask {
 public:
  /// Throws InputError unless the mask fits `input` and leaves some of it known. Collective.
  Mask(const Communicator& ranks, const io::Reader& file, const io::Reader& input);

  /// Such as "The mask covers 2.5% of the pixels".
  [[nodiscard]] std::string summary() const;
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Turns the masked pixels of `image`, which holds a part of `group`, infinite.
  template <class Sample>
  void apply(const io::Group& group, Image<Sample>& image) const;

 private:
  enum class Shade : unsigned char { clear, black, bright };

  /// A page, or one of the slices that tifffile stored as its channels.
  struct Picture {
    int page = 0;
    std::vector<int> channels;
  };

  void find_pictures();
  void check_sizes();
  void measure(const Communicator& ranks);
  [[nodiscard]] const Picture& picture_for(io::Plane plane) const;
  [[nodiscard]] std::vector<Shade> shades(const Picture& picture, const Box& area) const;

  const io::Reader& file_;
  const io::Reader& input_;
  std::vector<Picture> pictures_;
  std::vector<std::size_t> first_pictures_;  ///< of each page of the input
  bool is_layer_ = false;
  bool may_be_unturned_ = false;  ///< it was turned, but would fit the stored array too
  double share_ = 0;
};

}  // namespace vartile::job

#pragma once

#include <string>
#include <vector>

#include "job/contact_sheet.hpp"
#include "job/input.hpp"
#include "job/sink.hpp"

namespace vartile::job {

/// Passes the result on to another sink, and keeps a few crops of it to judge by.
class Preview : public Sink {
 public:
  /// Reads the input where it has the most detail. Collective.
  Preview(const Communicator& ranks, const Input& input, Sink& next, bool shows_regions);

  void write(const Communicator& ranks, const io::Group& group, const Image<float>& image) override;
  void write(const Communicator& ranks, const io::Group& group,
             const Image<double>& image) override;
  [[nodiscard]] bool takes_groups_apart() const override { return next_.takes_groups_apart(); }
  void sync(const Communicator& ranks) override { next_.sync(ranks); }
  [[nodiscard]] std::optional<Box> rows_to_read(const Box& box) const override {
    return next_.rows_to_read(box);
  }
  [[nodiscard]] Image<double> read_back(const io::Group& group, const Box& part) const override {
    return next_.read_back(group, part);
  }

  /// The bytes of a PNG file at the root rank. Collective, and the last call.
  std::string finish(const Communicator& ranks);

 private:
  struct Crop {
    const io::Group* group;
    int channel;  ///< of the group
    Box box;
    Comparison pixels;
  };

  void add_crop(const Input& input, const io::Group& group, int channel, const Box& box);
  template <class Sample>
  void keep(const io::Group& group, const Image<Sample>& image);

  Sink& next_;
  bool shows_regions_;
  std::vector<Crop> crops_;
};

}  // namespace vartile::job

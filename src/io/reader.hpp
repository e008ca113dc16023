#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/page.hpp"
#include "parallel/communicator.hpp"

namespace vartile::io {

class ChannelCache;
class Source;

/// What `Reader::read` returns.
enum class Values {
  /// The file's units, with NaN for no-data, also under a mask band or alpha 0. Unsigned
  /// min-is-white samples count from black, so that a picture gives one result however it was
  /// saved. A Writer undoes both.
  intensities,
  /// For masks and PSFs: likewise, but no-data is 0, and a polarity meant for display is
  /// ignored.
  marks,
  stored,  ///< the numbers in the file
};

/// A TIFF, PNG or JPEG file, or a folder of numbered slices. Opening and reading are collective,
/// and throw InputError on all ranks for a file that is missing, unsupported or damaged.
class Reader {
 public:
  /// Reads headers only, and where it can on one rank. `no_data` takes the place of the file's
  /// value; NaN leaves it none.
  Reader(const Communicator& ranks, const std::string& path, std::optional<double> no_data = {});
  /// For pixels that are in no file. Its path names it in messages.
  Reader(const Communicator& ranks, std::unique_ptr<Source> source);
  ~Reader();
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  Reader(Reader&&) = delete;
  Reader& operator=(Reader&&) = delete;

  [[nodiscard]] const std::string& path() const { return path_; }
  /// "TIFF", "BigTIFF", "ImageJ TIFF", "OME-TIFF", "PNG", "JPEG" or "folder".
  [[nodiscard]] std::string format() const;
  /// Without overviews and transparency masks. Never empty.
  [[nodiscard]] const std::vector<Page>& pages() const;
  /// What may have been misunderstood in the file, or in forming `groups` of its pages, each with
  /// its remedy. The same on all ranks.
  [[nodiscard]] std::vector<std::string> warnings(const std::vector<Group>& groups = {}) const;

  /// This rank's `part` of `group`; it may be empty. `Sample` is float or double.
  template <class Sample>
  [[nodiscard]] Image<Sample> read(const Group& group, const Box& part,
                                   Values values = Values::intensities) const {
    Image<Sample> image;
    ranks_.together([&] { image = read_alone<Sample>(group, part, values); });
    return image;
  }

  /// The same on one rank, and from any thread.
  template <class Sample>
  [[nodiscard]] Image<Sample> read_alone(const Group& group, const Box& part,
                                         Values values = Values::intensities) const;

  [[nodiscard]] const Source& source() const { return *source_; }

 private:
  Communicator ranks_;
  std::string path_;
  std::unique_ptr<Source> source_;
  std::unique_ptr<ChannelCache> cache_;
};

}  // namespace vartile::io

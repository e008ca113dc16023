#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "io/output/output_page.hpp"
#include "io/reader.hpp"
#include "parallel/communicator.hpp"

namespace vartile::io {

class Output;

/// Writes a TIFF file; a PNG file if `path` ends in .png; or a folder of slices if it names a
/// folder, or has no ending while the input is a folder. `path` may be the input's.
///
/// Nothing appears at `path` before `commit`: the destructor, SIGTERM, SIGINT and SIGHUP remove
/// the unfinished output. Each rank writes its own pixels. Every member but `store` and
/// `read_back` is collective.
/// The constructors throw InputError for a path or format that cannot take the image; a failed
/// write is a std::runtime_error.
class Writer {
 public:
  /// An output with the pages and metadata of `input`, which must outlive the Writer.
  /// Alpha channels are copied from it.
  Writer(const Communicator& ranks, const std::string& path, const Reader& input,
         const WriteOptions& options = {});
  /// An output with no input behind it, such as {Page{rows, columns}}.
  Writer(const Communicator& ranks, const std::string& path, const std::vector<Page>& pages,
         const WriteOptions& options = {});
  ~Writer();
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  Writer(Writer&&) = delete;
  Writer& operator=(Writer&&) = delete;

  /// What the output does not keep of the input, each with its remedy; on the root rank only.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Stores one of `make_groups(pages, ...)`, in any order and divided in any way.
  /// No-data pixels become what they were, and no known pixel becomes the no-data value.
  template <class Sample>
  void write(const Group& group, const Image<Sample>& image);

  /// The same for any piece of a group, on one rank and from any thread.
  template <class Sample>
  void store(const Group& group, const Image<Sample>& piece);

  /// The values that the output holds now, on one rank. NaN stands for no-data, for what the file
  /// has lost, and for a pixel that is yet to be revealed.
  [[nodiscard]] Image<double> read_back(const Group& group, const Box& part) const;

  /// Waits until all that was stored is on the disk, where all ranks see it.
  void sync() const;

  /// Finishes the output, once every group is written, and gives it its name.
  /// `settings` go into the Software tag, after the program's name and version.
  void commit(const std::string& settings = {});

 private:
  /// An alpha channel or a mask band.
  struct Opacity {
    const OutputPage& page;
    int channel;
    SampleType original;
  };

  Writer(const Communicator& ranks, const std::string& path, std::vector<Page> pages,
         const Source* input, const WriteOptions& options);

  /// File::share on the ranks that pass a file. Collective.
  void share(const File* file) const;
  /// Opens the root's `file` on the other ranks.
  [[nodiscard]] std::optional<File> join(const File* file) const;
  [[nodiscard]] const File& samples() const;
  template <class Sample>
  void store_plane(Plane plane, const Box& area, const Sample* values);
  [[nodiscard]] std::vector<Opacity> opacities_of(Plane plane) const;
  [[nodiscard]] std::vector<double> stored_run(const OutputPage& page, int channel,
                                               const Index3& first, std::size_t count,
                                               const Coding& coding) const;
  void reveal(Plane plane, const Index3& first, const std::vector<bool>& known) const;
  void check_complete() const;

  Communicator ranks_;
  std::string context_;
  std::vector<Page> pages_;
  const Source* input_;  ///< may be null
  WriteOptions options_;
  std::vector<Coding> codings_;     ///< of each page
  std::vector<OutputPage> layout_;  ///< with the mask bands
  std::vector<std::size_t> place_in_layout_;
  std::vector<std::atomic<std::int64_t>> stored_;  ///< by this rank, in each page
  std::unique_ptr<Output> output_;                 ///< on the root rank only
  std::optional<File> joined_samples_;             ///< on the others
  bool is_committed_ = false;
};

}  // namespace vartile::io

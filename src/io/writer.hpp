#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/page.hpp"
#include "io/reader.hpp"
#include "io/write_options.hpp"
#include "parallel/communicator.hpp"

namespace vartile::io {

class Output;
struct Coding;

/// Writes a TIFF file; a PNG file if `path` ends in .png; or a folder of slices if it names a
/// folder, or has no ending while the input is a folder. `path` may be the input's.
///
/// Nothing appears at `path` before `commit`: the destructor, SIGTERM, SIGINT and SIGHUP remove
/// the unfinished output. Every member is collective. The constructors throw InputError for a
/// path or format that cannot take the image; a failed write is a std::runtime_error.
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

  /// Finishes the output, once every group is written, and gives it its name.
  /// `settings` go into the Software tag, after the program's name and version.
  void commit(const std::string& settings = {});

 private:
  Writer(const Communicator& ranks, const std::string& path, std::vector<Page> pages,
         const Source* input, const WriteOptions& options);

  Communicator ranks_;
  std::vector<Page> pages_;
  const Source* input_;  ///< may be null
  WriteOptions options_;
  std::vector<Coding> codings_;     ///< of each page
  std::unique_ptr<Output> output_;  ///< on the root rank only
};

}  // namespace vartile::io

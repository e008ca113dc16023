#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/output/destination.hpp"
#include "io/output/draft.hpp"
#include "io/output/output_page.hpp"
#include "io/source.hpp"

namespace vartile::io {

/// The side of a Writer that makes and names files, on one rank.
///
/// Planes arrive in any order, so their samples first go to fixed places in one file. For a plain
/// TIFF that is the output itself; any other form is encoded from it at the end.
class Output {
 public:
  /// `input` may be null. See Draft for `named`.
  Output(const std::string& path, const std::vector<Page>& pages, const Source* input,
         const WriteOptions& options, bool named);

  /// Of each page, followed by that of its mask band if it has one.
  [[nodiscard]] std::vector<PageLayout> layouts() const;
  [[nodiscard]] const File& samples() const { return samples_.value(); }
  /// The one TIFF whose strips are yet to be made from the samples, if the output is that.
  [[nodiscard]] const std::optional<File>& strip_file() const { return strip_file_; }
  [[nodiscard]] std::uint64_t strips_start() const { return strips_start_; }

  [[nodiscard]] std::vector<std::string> warnings() const;

  /// `strips` are the sizes of those that were written to `strip_file`.
  void commit(const std::string& settings, const std::vector<std::uint64_t>& strips);

 private:
  [[nodiscard]] bool is_png(std::size_t file) const;
  [[nodiscard]] std::size_t file_of(int page) const;
  [[nodiscard]] bool keeps_polarity(int page) const;
  void add_page(int index, Page page);
  void place_samples();
  void copy_alpha(const Source& input, int page, const OutputPage& output) const;
  [[nodiscard]] File encoded(std::size_t file, const std::vector<std::uint64_t>& strips);
  void write_sidecars();

  std::string path_;
  std::string context_;
  const Source* input_;
  WriteOptions options_;
  Destination destination_;
  std::vector<std::vector<OutputPage>> files_;
  std::vector<std::size_t> index_in_file_;  ///< of each page
  Sidecars sidecars_;
  bool mixes_polarities_ = false;  ///< in one stack, which must have one
  bool in_place_ = false;
  std::optional<Draft> draft_;
  std::optional<File> samples_;
  std::optional<File> strip_file_;
  std::uint64_t strips_start_ = 0;
};

}  // namespace vartile::io

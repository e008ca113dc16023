#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/output/destination.hpp"
#include "io/output/draft.hpp"
#include "io/output/output_page.hpp"
#include "io/source.hpp"

namespace vartile::io {

/// The side of a Writer that touches files, on one rank.
///
/// Planes arrive in any order, so their samples first go to fixed places in one file. For a plain
/// TIFF that is the output itself; any other form is encoded from it at the end.
class Output {
 public:
  /// `input` may be null.
  Output(const std::string& path, const std::vector<Page>& pages, const Source* input,
         const WriteOptions& options);

  /// For each page, 'y' if it may stay min-is-white, else 'n'.
  [[nodiscard]] std::string keeps_polarity() const;

  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Stores whole rows of a plane, which must arrive from the top down.
  void store(Plane plane, std::int64_t first_row, const Byte* samples, std::size_t bytes);

  /// Makes the pixels in whole rows of a plane visible where `known` is not 0.
  void reveal(Plane plane, std::int64_t first_row, const Byte* known, std::size_t pixels);

  void commit(const std::string& settings);

 private:
  [[nodiscard]] bool is_png(std::size_t file) const;
  [[nodiscard]] std::size_t file_of(int page) const;
  [[nodiscard]] bool keeps_polarity(int page) const;
  void add_page(int index, Page page);
  void place_samples();
  void copy_alpha(const Source& input, int page, const OutputPage& output) const;
  void check_complete() const;
  void write_sidecars();

  std::string path_;
  std::string context_;
  const Source* input_;
  WriteOptions options_;
  Destination destination_;
  std::vector<std::vector<OutputPage>> files_;
  std::vector<std::size_t> index_in_file_;  ///< of each page
  std::vector<std::vector<bool>> stored_;   ///< by page and channel
  Sidecars sidecars_;
  bool mixes_polarities_ = false;  ///< in one stack, which must have one
  bool in_place_ = false;
  std::optional<Draft> draft_;
  std::optional<File> samples_;
};

}  // namespace vartile::io

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "io/bits.hpp"
#include "io/catalog.hpp"
#include "io/metadata/metadata.hpp"
#include "io/page.hpp"

namespace vartile::io {

inline constexpr const char* ome_format = "OME-TIFF";

/// Unpacked samples of neighbouring pixels in a row.
struct Run {
  std::int64_t row = 0;
  std::int64_t column = 0;
  std::int64_t pixels = 0;
  int first_channel = 0;
  int channels = 1;
  int step = 1;  ///< samples from one pixel to the next
  const Byte* samples = nullptr;
};

using RunSink = std::function<void(const Run&)>;

/// What to decode. The slice axis of `area` is ignored.
struct Request {
  int page = 0;
  Box area{};
  std::vector<int> channels{};
  int last_page = 0;  ///< of which the same area is about to be requested
};

/// One format's view of an input. It holds no file open, and makes no MPI call.
/// Errors are InputErrors that give the cause only.
class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  Source(Source&&) = delete;
  Source& operator=(Source&&) = delete;
  virtual ~Source() = default;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::string& format() const { return format_; }
  [[nodiscard]] const std::vector<Page>& pages() const { return pages_; }
  /// The file that holds each page, if the input is a folder.
  [[nodiscard]] const std::vector<std::string>& slice_names() const { return slice_names_; }
  [[nodiscard]] std::string path_of(int page) const {
    return slice_names_.empty() ? path_ : path_ + '/' + slice_names_[page];
  }
  [[nodiscard]] const Remarks& remarks() const { return remarks_; }
  /// The OME-XML of a folder's set, or that of a file which keeps it in another; else empty.
  [[nodiscard]] const std::string& ome_set() const { return ome_set_; }

  [[nodiscard]] virtual Metadata metadata(int page) const = 0;

  /// Whether decoding one channel costs about as much as decoding all.
  [[nodiscard]] virtual bool decodes_all_channels(int /*page*/) const { return true; }

  /// Hands each requested sample to `sink` once, in any order; other channels may come along.
  virtual void decode(const Request& request, const RunSink& sink) const = 0;

  /// Lets `open_catalog` open the same input without reading its headers; empty if it cannot.
  [[nodiscard]] std::string catalog();

 protected:
  /// Writes or reads the format's own members, and returns false if it has no way to.
  virtual bool transfer(Catalog& /*catalog*/) { return false; }

  /// Arranges the pages by the set that the OME-XML of `page` describes or points to.
  void follow_ome_set(int page);

  std::string path_;
  std::string format_;
  std::vector<Page> pages_;
  std::vector<std::string> slice_names_;
  Remarks remarks_;

 private:
  friend std::unique_ptr<Source> open_source(const std::string&, std::optional<double>);
  friend std::unique_ptr<Source> open_file(const std::string&, std::optional<double>);

  friend std::unique_ptr<Source> open_catalog(std::string);

  void attach_mask_file();
  bool transfer_all(Catalog& catalog);

  std::string ome_set_;
};

/// Opens a file or a folder. `no_data` takes the place of the value that the files state.
std::unique_ptr<Source> open_source(const std::string& path, std::optional<double> no_data = {});

std::unique_ptr<Source> open_catalog(std::string bytes);
std::unique_ptr<Source> blank_tiff();
std::unique_ptr<Source> blank_folder();

/// Opens a file of the format that its first bytes show, with GDAL's sidecars.
std::unique_ptr<Source> open_file(const std::string& path, std::optional<double> no_data);
std::unique_ptr<Source> open_folder(const std::string& path, std::optional<double> no_data);

std::unique_ptr<Source> open_tiff(const std::string& path, std::optional<double> no_data);
std::unique_ptr<Source> open_png(const std::string& path, std::optional<double> no_data);
std::unique_ptr<Source> open_jpeg(const std::string& path, std::optional<double> no_data);

/// Whether `left` comes first when runs of digits count as numbers.
bool natural_less(const std::string& left, const std::string& right);

/// The first sample of `channel` in `run`, or null if the run does not hold that channel.
inline const Byte* channel_in(const Run& run, int channel, SampleType type) {
  const int index = channel - run.first_channel;
  return index < 0 || index >= run.channels ? nullptr : run.samples + index * unpacked_bytes(type);
}

}  // namespace vartile::io

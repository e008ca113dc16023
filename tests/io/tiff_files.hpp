#pragma once

#include <tiffio.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "io/sample_type.hpp"

/// Makes and inspects TIFF files with libtiff alone, sharing no code with the file layer.
namespace vartile::io {

struct TestPage {
  int rows = 1;
  int columns = 1;
  int channels = 1;
  SampleType type{};
  std::vector<double> pixels{};  ///< interleaved
  int photometric = PHOTOMETRIC_MINISBLACK;
  int compression = COMPRESSION_NONE;
  int predictor = PREDICTOR_NONE;
  bool planar = false;
  int strip_rows = 5;
  int tile = 0;  ///< the side of tiles; 0 for strips
  std::string description{};
  std::function<void(TIFF*)> more_tags{};
};

TestPage random_page(int rows, int columns, int channels = 1, SampleType type = {},
                     unsigned seed = 1);

void save_tiff(const std::string& path, const std::vector<TestPage>& pages, const char* mode = "w");

/// Sets a tag that libtiff does not know.
void set_private(TIFF* tiff, std::uint32_t tag, TIFFDataType type, std::uint32_t count,
                 const void* values);
void set_private(TIFF* tiff, std::uint32_t tag, const std::string& text);

/// One directory of a file in strips.
class SavedTiff {
 public:
  explicit SavedTiff(const std::string& path, int directory = 0);

  [[nodiscard]] TIFF* get() const { return tiff_.get(); }
  template <class Value = std::uint16_t>
  [[nodiscard]] Value number(std::uint32_t tag) const {
    Value value{};
    TIFFGetFieldDefaulted(get(), tag, &value);
    return value;
  }
  /// The bytes of a text, without its final zero, or of an array; empty if the tag is missing.
  [[nodiscard]] std::string bytes(std::uint32_t tag) const;
  [[nodiscard]] SampleType type() const;
  [[nodiscard]] std::vector<double> pixels() const;

 private:
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
};

}  // namespace vartile::io

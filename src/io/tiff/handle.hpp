#pragma once

#include <tiffio.h>

#include <cstdarg>
#include <cstdint>
#include <string>

#include "io/file.hpp"

namespace vartile::io {

inline constexpr const char* other_codec = "save the image uncompressed, or with Deflate or LZW";

/// A libtiff handle on a File. It prints nothing, and keeps the cause of a failure for `check`.
class TiffHandle {
 public:
  /// `mode` is that of TIFFOpen. The file must outlive the handle.
  TiffHandle(const File& file, const char* mode);
  ~TiffHandle();
  TiffHandle(const TiffHandle&) = delete;
  TiffHandle& operator=(const TiffHandle&) = delete;
  TiffHandle(TiffHandle&&) = delete;
  TiffHandle& operator=(TiffHandle&&) = delete;

  [[nodiscard]] TIFF* get() const { return tiff_; }
  [[nodiscard]] const File& file() const { return file_; }

  /// Throws if a call failed, or if libtiff passed over damage with a warning.
  void check(bool succeeded);

  /// The value of a tag of the current directory, or `fallback`.
  template <class Value>
  [[nodiscard]] Value field(std::uint32_t tag, Value fallback) const {
    TIFFGetField(tiff_, tag, &fallback);
    return fallback;
  }

  template <class... Values>
  void set(std::uint32_t tag, Values... values) {
    check(TIFFSetField(tiff_, tag, values...) != 0);
  }

  /// Returns the memory of the part of a mapped file that has been read.
  void release_mapped() const;

  /// Makes libtiff append what it writes next at `offset`.
  void append_at(std::uint64_t offset) { end_ = offset; }

  /// Records that a strip already lies in the file, without writing to it.
  void adopt_strip(std::uint32_t strip, std::uint64_t offset, std::uint64_t bytes);

 private:
  static tmsize_t on_read(thandle_t self, void* data, tmsize_t bytes);
  static tmsize_t on_write(thandle_t self, void* data, tmsize_t bytes);
  static toff_t on_seek(thandle_t self, toff_t offset, int origin);
  static int on_map(thandle_t self, void** base, toff_t* bytes);
  static int on_error(TIFF* tiff, void* self, const char* module, const char* format, va_list list);
  static int on_warning(TIFF* tiff, void* self, const char* module, const char* format,
                        va_list list);

  const File& file_;
  bool writing_;
  bool adopting_ = false;
  bool damaged_ = false;
  std::uint64_t position_ = 0;
  std::uint64_t end_;
  void* mapped_ = nullptr;
  std::string cause_;
  TIFF* tiff_ = nullptr;
};

}  // namespace vartile::io

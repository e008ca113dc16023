#include "io/tiff/handle.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstdio>

namespace vartile::io {
namespace {

/// Bounds what a forged header can make libtiff allocate at once.
constexpr tmsize_t max_allocation = tmsize_t{1} << 32;

std::string formatted(const char* format, va_list list) {
  std::array<char, 256> text{};
  std::vsnprintf(text.data(), text.size(), format, list);
  std::replace(text.begin(), text.end(), '\n', ' ');
  // Many messages start with the file's name, which is empty here.
  return text.data() + (text[0] == ':' ? 2 : 0);
}

bool holds_any(const std::string& message, std::initializer_list<const char*> signs) {
  return std::any_of(signs.begin(), signs.end(),
                     [&](const char* sign) { return message.find(sign) != std::string::npos; });
}

bool shows_damage(const std::string& warning) {
  return holds_any(warning,
                   {"IO error during reading", "Premature end", "Premature EOF", "premature end",
                    "ncorrect count for \"Strip", "ncorrect count for \"Tile"});
}

/// Older releases of libtiff fail on these if they hold NaN, and do not say why.
bool is_interleaved_float_lerc(const TiffHandle& tiff) {
  const auto field = [&](std::uint32_t tag) { return tiff.field<std::uint16_t>(tag, 0); };
  return tiff.get() != nullptr && field(TIFFTAG_COMPRESSION) == COMPRESSION_LERC &&
         field(TIFFTAG_SAMPLEFORMAT) == SAMPLEFORMAT_IEEEFP && field(TIFFTAG_SAMPLESPERPIXEL) > 1 &&
         field(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_CONTIG;
}

/// Whether libtiff or a codec has met a variant that it lacks, in a file that may be sound.
bool shows_missing_support(const TiffHandle& tiff, const std::string& error) {
  return holds_any(error, {"not supported", "not implemented", "not configured", "Unsupported JPEG",
                           "JPEG data precision"}) ||
         (holds_any(error, {"lerc_decode", "Unexpected n"}) && is_interleaved_float_lerc(tiff));
}

TiffHandle& handle(thandle_t self) {
  return *static_cast<TiffHandle*>(self);
}

}  // namespace

TiffHandle::TiffHandle(const File& file, const char* mode)
    : file_(file), writing_(mode[0] == 'w'), end_(writing_ ? 0 : file.size()) {
  TIFFOpenOptions* options = TIFFOpenOptionsAlloc();
  TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, this);
  TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, this);
  TIFFOpenOptionsSetMaxSingleMemAlloc(options, max_allocation);
  tiff_ = TIFFClientOpenExt(
      "", mode, this, on_read, on_write, on_seek, [](thandle_t) { return 0; },
      [](thandle_t self) -> toff_t { return handle(self).end_; }, on_map,
      [](thandle_t, void* base, toff_t bytes) { munmap(base, bytes); }, options);
  TIFFOpenOptionsFree(options);
  if (tiff_ == nullptr) check(false);
}

TiffHandle::~TiffHandle() {
  TIFFClose(tiff_);
}

void TiffHandle::check(bool succeeded) {
  if (succeeded && !damaged_) return cause_.clear();
  if (cause_.empty()) cause_ = "libtiff gives no cause";
  if (writing_) throw std::runtime_error(cause_);
  if (!damaged_ && shows_missing_support(*this, cause_)) {
    throw InputError("its encoding is not supported (" + cause_ + "); " + other_codec);
  }
  throw InputError("the TIFF is truncated or damaged (" + cause_ + ")");
}

void TiffHandle::release_mapped() const {
  if (mapped_ != nullptr) madvise(mapped_, end_, MADV_DONTNEED);
}

void TiffHandle::adopt_strip(std::uint32_t strip, std::uint64_t offset, std::uint64_t bytes) {
  const std::uint64_t end = end_;
  end_ = offset;
  adopting_ = true;
  char unread = 0;
  const tmsize_t result = TIFFWriteRawStrip(tiff_, strip, &unread, static_cast<tmsize_t>(bytes));
  adopting_ = false;
  end_ = end;
  check(result >= 0);
}

tmsize_t TiffHandle::on_read(thandle_t self, void* data, tmsize_t bytes) {
  TiffHandle& tiff = handle(self);
  try {
    const std::size_t count = tiff.file_.read_some(tiff.position_, data, bytes);
    tiff.position_ += count;
    return static_cast<tmsize_t>(count);
  } catch (const std::runtime_error& error) {
    tiff.cause_ = error.what();
    return 0;
  }
}

tmsize_t TiffHandle::on_write(thandle_t self, void* data, tmsize_t bytes) {
  TiffHandle& tiff = handle(self);
  try {
    if (!tiff.adopting_) tiff.file_.write(tiff.position_, data, bytes);
  } catch (const std::runtime_error& error) {
    tiff.cause_ = error.what();
    tiff.damaged_ = true;
    return 0;
  }
  tiff.position_ += bytes;
  tiff.end_ = std::max(tiff.end_, tiff.position_);
  return bytes;
}

toff_t TiffHandle::on_seek(thandle_t self, toff_t offset, int origin) {
  TiffHandle& tiff = handle(self);
  if (origin == SEEK_CUR) offset += tiff.position_;
  if (origin == SEEK_END) offset += tiff.end_;
  return tiff.position_ = offset;
}

int TiffHandle::on_map(thandle_t self, void** base, toff_t* bytes) {
  TiffHandle& tiff = handle(self);
  void* mapped = mmap(nullptr, tiff.end_, PROT_READ, MAP_SHARED, tiff.file_.descriptor(), 0);
  if (mapped == MAP_FAILED) return 0;
  *base = tiff.mapped_ = mapped;
  *bytes = tiff.end_;
  return 1;
}

int TiffHandle::on_error(TIFF* /*tiff*/, void* self, const char* /*module*/, const char* format,
                         va_list list) {
  if (handle(self).cause_.empty()) handle(self).cause_ = formatted(format, list);
  return 1;
}

int TiffHandle::on_warning(TIFF* /*tiff*/, void* self, const char* /*module*/, const char* format,
                           va_list list) {
  const std::string warning = formatted(format, list);
  if (shows_damage(warning)) {
    handle(self).damaged_ = true;
    handle(self).cause_ = warning.substr(0, warning.find(';'));
  }
  return 1;
}

}  // namespace vartile::io

#pragma once

#include <cstring>
#include <string>
#include <type_traits>
#include <vector>

#include "io/page.hpp"

namespace vartile::io {

/// What one rank has found in the headers of an input, as bytes for the other ranks of its job.
/// The same calls that write a catalog read it.
class Catalog {
 public:
  Catalog() = default;
  explicit Catalog(std::string bytes) : bytes_(std::move(bytes)), is_read_(true) {}

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

  template <class... Values>
  void operator()(Values&... values) {
    (transfer(values), ...);
  }

 private:
  template <class Value>
  void transfer(Value& value) {
    static_assert(std::is_trivially_copyable_v<Value>);
    if (!is_read_) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
      return;
    }
    std::memcpy(&value, &bytes_[position_], sizeof value);
    position_ += sizeof value;
  }

  template <class List>
  void transfer_list(List& list) {
    std::size_t size = list.size();
    transfer(size);
    list.resize(size);
    for (auto& item : list) transfer(item);
  }

  template <class Value>
  void transfer(std::vector<Value>& values) {
    transfer_list(values);
  }
  void transfer(std::string& text) { transfer_list(text); }
  void transfer(Remarks& remarks) { (*this)(remarks.warnings, remarks.doubt_about_axes); }

  /// A member that is added to Page breaks this until it is listed. Masks are not shared.
  void transfer(Page& page) {
    auto& [rows, columns, channels, alpha, type, no_data, min_is_white, place, spacing, storage,
           sample_axis, mask, voxel, orientation, is_lossy, white_is_for_display, calibration,
           optics] = page;
    (*this)(rows, columns, channels, alpha, type, no_data, min_is_white, place, spacing, storage,
            sample_axis, voxel, orientation, is_lossy, white_is_for_display, calibration, optics);
  }

  std::string bytes_;
  std::size_t position_ = 0;
  bool is_read_ = false;
};

}  // namespace vartile::io

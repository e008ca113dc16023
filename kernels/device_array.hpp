#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

namespace vartile::kernels {

/// Whether the host can address the memory that kernels work in.
bool device_is_host();

/// Whether messages go through host buffers: on a GPU, and wherever VARTILE_TEAM_SIZE mimics one.
bool needs_host_staging();

/// Uninitialised device memory, owned by a Kokkos::View with this label.
std::shared_ptr<void> allocate_bytes(const std::string& label, std::size_t bytes);
void copy_to_device(void* device, const void* host, std::size_t bytes);
void copy_to_host(void* host, const void* device, std::size_t bytes);

/// An array in device memory, for code that need not see Kokkos. Copies share the memory.
template <class Value>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(const std::string& label, std::size_t size)
      : memory_(allocate_bytes(label, size * sizeof(Value))), size_(size) {}
  DeviceArray(const std::string& label, const std::vector<Value>& values)
      : DeviceArray(label, values.size()) {
    upload(values);
  }

  [[nodiscard]] Value* data() const { return static_cast<Value*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return size_; }

  void upload(const std::vector<Value>& values) const {
    copy_to_device(data(), values.data(), values.size() * sizeof(Value));
  }

  void download(std::vector<Value>& values) const {
    values.resize(size_);
    copy_to_host(values.data(), data(), size_ * sizeof(Value));
  }

  [[nodiscard]] std::vector<Value> download() const {
    std::vector<Value> values;
    download(values);
    return values;
  }

 private:
  std::shared_ptr<void> memory_;
  std::size_t size_ = 0;
};

/// `bytes` must be a multiple of 4.
void zero_bytes(void* device, std::size_t bytes);

template <class Value>
void fill_with_zeros(const DeviceArray<Value>& array) {
  zero_bytes(array.data(), array.size() * sizeof(Value));
}

}  // namespace vartile::kernels

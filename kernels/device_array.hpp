#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace vartile::kernels {

/// Whether the host can address the memory that kernels work in.
bool device_is_host();

/// The name of that memory's Kokkos space.
std::string memory_space_name();

/// Whether the host keeps out of that memory: on a GPU, and wherever VARTILE_TEAM_SIZE mimics one.
bool needs_host_staging();

/// Uninitialised device memory, which Kokkos' tools see under this label.
std::shared_ptr<void> allocate_bytes(const std::string& label, std::size_t bytes);
/// Has the C library give back what it has kept of freed host memory.
void return_freed_memory();
void copy_to_device(void* device, const void* host, std::size_t bytes);
void copy_to_host(void* host, const void* device, std::size_t bytes);
void copy_on_device(void* to, const void* from, std::size_t bytes);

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

  /// Device memory that something else owns.
  static DeviceArray borrow(const Value* values, std::size_t size) {
    DeviceArray array;
    array.memory_ = {std::shared_ptr<void>(), const_cast<Value*>(values)};
    array.size_ = size;
    return array;
  }

  /// Host values where kernels can reach them: the values themselves or, with staging, a copy.
  static DeviceArray mirror(const Value* values, std::size_t size) {
    if (!needs_host_staging()) return borrow(values, size);
    DeviceArray array("vartile::mirror", size);
    copy_to_device(array.data(), values, size * sizeof(Value));
    return array;
  }

  [[nodiscard]] bool is_owner() const { return memory_.use_count() > 0; }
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

template <class Value>
DeviceArray<Value> mirror_of(const std::vector<Value>& values) {
  return DeviceArray<Value>::mirror(values.data(), values.size());
}

/// An array that kernels use often, and the host now and then. A CPU holds it once.
template <class Value>
class MirroredArray {
 public:
  MirroredArray() = default;
  explicit MirroredArray(std::vector<Value> values)
      : host_(std::move(values)), device_(mirror_of(host_)) {}
  MirroredArray(MirroredArray&&) noexcept = default;
  MirroredArray& operator=(MirroredArray&&) noexcept = default;

  [[nodiscard]] Value* data() const { return device_.data(); }

  /// Lets `use` read and change the vector of values, which must keep its memory.
  template <class Use>
  void on_host(const Use& use) {
    device_.download(host_);
    use(host_);
    device_.upload(host_);
  }

  [[nodiscard]] std::vector<Value> take() {
    std::exchange(device_, {}).download(host_);
    return std::move(host_);
  }

 private:
  std::vector<Value> host_;
  DeviceArray<Value> device_;
};

/// `bytes` must be a multiple of 4.
void zero_bytes(void* device, std::size_t bytes);

template <class Value>
void fill_with_zeros(const DeviceArray<Value>& array) {
  zero_bytes(array.data(), array.size() * sizeof(Value));
}

}  // namespace vartile::kernels

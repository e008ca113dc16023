#include "kernels/device_array.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

#include "kernels/portability.hpp"

namespace vartile::kernels {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

using HostBytes = Borrowed<char, Kokkos::HostSpace>;

}  // namespace

bool device_is_host() {
  return runs_on_host;
}

bool needs_host_staging() {
  return !runs_on_host || std::getenv("VARTILE_TEAM_SIZE") != nullptr;
}

std::shared_ptr<void> allocate_bytes(const std::string& label, std::size_t bytes) {
  // Huge pages spare most of the page faults, which would otherwise rival a short solve.
  const bool on_huge_pages = runs_on_host && bytes >= huge_page / 2;
  const std::size_t alignment = on_huge_pages ? huge_page : cache_line;
  const std::size_t padded = (bytes + alignment - 1) / alignment * alignment;
  const auto view = std::make_shared<Kokkos::View<char*, Memory>>(
      Kokkos::view_alloc(Kokkos::WithoutInitializing, label), padded + alignment);
  const std::size_t excess = reinterpret_cast<std::uintptr_t>(view->data()) % alignment;
  char* start = view->data() + (alignment - excess) % alignment;
#ifdef MADV_HUGEPAGE
  if (on_huge_pages) madvise(start, padded, MADV_HUGEPAGE);
#endif
  return {view, start};
}

void copy_to_device(void* device, const void* host, std::size_t bytes) {
  Kokkos::deep_copy(Borrowed<char>(static_cast<char*>(device), bytes),
                    HostBytes::const_type(static_cast<const char*>(host), bytes));
}

void copy_to_host(void* host, const void* device, std::size_t bytes) {
  Kokkos::deep_copy(HostBytes(static_cast<char*>(host), bytes),
                    Borrowed<const char>(static_cast<const char*>(device), bytes));
}

void zero_bytes(void* device, std::size_t bytes) {
  // Kokkos 3 fills value by value, which is slow for single bytes.
  Kokkos::deep_copy(Borrowed<float>(static_cast<float*>(device), bytes / sizeof(float)), 0.0F);
}

}  // namespace vartile::kernels

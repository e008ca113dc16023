#include "kernels/device_array.hpp"

#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

#include "kernels/backend.hpp"
#include "kernels/portability.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace vartile::kernels {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

template <class To, class From>
void copy_bytes(void* to, const void* from, std::size_t bytes) {
  if (to == from) return;
  copy_and_wait(Borrowed<char, To>(static_cast<char*>(to), bytes),
                Borrowed<const char, From>(static_cast<const char*>(from), bytes));
}

std::shared_ptr<char> allocate(const std::string& label, std::size_t bytes) {
  // Before it frees a View, Kokkos 4 waits for the kernels of all other threads.
  if (is_working_alone()) return {new char[bytes], std::default_delete<char[]>()};
  const auto view = std::make_shared<Kokkos::View<char*, Memory>>(
      Kokkos::view_alloc(Kokkos::WithoutInitializing, label), bytes);
  return {view, view->data()};
}

}  // namespace

bool device_is_host() {
  return runs_on_host;
}

std::string memory_space_name() {
  return Memory::name();
}

bool needs_host_staging() {
  return !runs_on_host || std::getenv("VARTILE_TEAM_SIZE") != nullptr;
}

std::shared_ptr<void> allocate_bytes(const std::string& label, std::size_t bytes) {
  // Huge pages spare most of the page faults, which would otherwise rival a short solve. A rest
  // that would leave more than this unused keeps small ones.
  constexpr std::size_t spare = huge_page / 4;
  const bool on_huge_pages = runs_on_host && bytes + spare >= huge_page;
  const std::size_t alignment = on_huge_pages ? huge_page : cache_line;
  const std::size_t padded = (bytes + alignment - 1) / alignment * alignment;
  const std::shared_ptr<char> memory = allocate(label, padded + alignment);
  const std::size_t excess = reinterpret_cast<std::uintptr_t>(memory.get()) % alignment;
  char* start = memory.get() + (alignment - excess) % alignment;
#ifdef MADV_HUGEPAGE
  if (on_huge_pages) madvise(start, (bytes + spare) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
  return {memory, start};
}

void return_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void copy_to_device(void* device, const void* host, std::size_t bytes) {
  copy_bytes<Memory, Kokkos::HostSpace>(device, host, bytes);
}

void copy_to_host(void* host, const void* device, std::size_t bytes) {
  copy_bytes<Kokkos::HostSpace, Memory>(host, device, bytes);
}

void copy_on_device(void* to, const void* from, std::size_t bytes) {
  copy_bytes<Memory, Memory>(to, from, bytes);
}

void zero_bytes(void* device, std::size_t bytes) {
  // Kokkos 3 fills value by value, which is slow for single bytes.
  copy_and_wait(Borrowed<float>(static_cast<float*>(device), bytes / sizeof(float)), 0.0F);
}

}  // namespace vartile::kernels

#include "kernels/averaging.hpp"

#include <KokkosBlas1_axpby.hpp>

#include "kernels/communication_hook.hpp"
#include "kernels/portability.hpp"

namespace vartile::kernels {
namespace {

template <class Body>
void for_range(const char* label, int count, const Body& body) {
  // Waking the other threads, or waiting for one that has lost its core, would take longer.
  constexpr int least_shared_count = 1 << 14;
  if (runs_on_host && (count < least_shared_count || CommunicationHook::is_acting())) {
    for (int item = 0; item < count; ++item) body(item);
    return;
  }
  Kokkos::parallel_for(label, Kokkos::RangePolicy<Device>(device(), 0, count), body);
  device().fence();
}

}  // namespace

template <class Real>
void average_copies(const Groups& groups, Real* values, Real* mean) {
  for_range(
      "vartile::overlap::average", groups.count, KOKKOS_LAMBDA(int group) {
        const int* slots = groups.slots + groups.starts[group];
        const int owners = groups.starts[group + 1] - groups.starts[group];
        for (int channel = 0; channel < groups.channels; ++channel) {
          Real* copies = values + channel * groups.stride;
          // Working with deviations leaves equal copies exact, and lets the jumps add up to zero.
          const Real first = copies[slots[0]];
          Real deviation = 0;
          for (int k = 1; k < owners; ++k) deviation += copies[slots[k]] - first;
          deviation /= static_cast<Real>(owners);
          for (int k = 0; k < owners; ++k) {
            mean[channel * groups.stride + slots[k]] = first + deviation;
            copies[slots[k]] = (copies[slots[k]] - first) - deviation;
          }
        }
      });
}

template <class Real>
void sum_copies(const Groups& groups, Real* values) {
  for_range(
      "vartile::overlap::sum", groups.count, KOKKOS_LAMBDA(int group) {
        const int* slots = groups.slots + groups.starts[group];
        const int owners = groups.starts[group + 1] - groups.starts[group];
        for (int channel = 0; channel < groups.channels; ++channel) {
          Real* copies = values + channel * groups.stride;
          Real sum = 0;
          for (int k = 0; k < owners; ++k) sum += copies[slots[k]];
          for (int k = 0; k < owners; ++k) copies[slots[k]] = sum;
        }
      });
}

template <class Real>
void pack_copies(const Groups& groups, const Real* values, const int* slots, int items,
                 Real* message) {
  for_range(
      "vartile::overlap::pack", items, KOKKOS_LAMBDA(int item) {
        for (int channel = 0; channel < groups.channels; ++channel) {
          message[std::int64_t{item} * groups.channels + channel] =
              values[channel * groups.stride + slots[item]];
        }
      });
}

template <class Real>
void unpack_copies(const Groups& groups, Real* values, int first_slot, int items,
                   const Real* message) {
  for_range(
      "vartile::overlap::unpack", items, KOKKOS_LAMBDA(int item) {
        for (int channel = 0; channel < groups.channels; ++channel) {
          values[channel * groups.stride + first_slot + item] =
              message[std::int64_t{item} * groups.channels + channel];
        }
      });
}

template <class Real>
void add_scaled(Real factor, const Real* x, Real* y, std::int64_t count) {
  if (count == 0) return;
#if KOKKOS_VERSION >= 40100
  KokkosBlas::axpy(device(), factor, Borrowed<const Real>(x, count), Borrowed<Real>(y, count));
#else
  KokkosBlas::axpy(factor, Borrowed<const Real>(x, count), Borrowed<Real>(y, count));
#endif
  device().fence();
}

// NOLINTBEGIN(bugprone-macro-parentheses): a type takes none
#define VARTILE_FOR_REAL(Real)                                                   \
  template void average_copies(const Groups&, Real*, Real*);                     \
  template void sum_copies(const Groups&, Real*);                                \
  template void pack_copies(const Groups&, const Real*, const int*, int, Real*); \
  template void unpack_copies(const Groups&, Real*, int, int, const Real*);      \
  template void add_scaled(Real, const Real*, Real*, std::int64_t);
// NOLINTEND(bugprone-macro-parentheses)
VARTILE_FOR_REAL(float)
VARTILE_FOR_REAL(double)

}  // namespace vartile::kernels

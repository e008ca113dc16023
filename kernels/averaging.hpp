#pragma once

// Kernels on the copies of shared pixels. An array of them has `stride` slots for each channel:
// first this rank's own copies, then those received from other ranks.

#include <cstdint>

namespace vartile::kernels {

/// The slots of each shared pixel, in tile order. All pointers are to device memory.
struct Groups {
  const int* starts;
  const int* slots;
  int count;
  int channels;
  std::int64_t stride;
};

/// Writes each pixel's mean, P_B u, to `mean`, and replaces `values` with (I - P_B) u.
template <class Real>
void average_copies(const Groups& groups, Real* values, Real* mean);

/// Replaces each copy with the sum of all copies of its pixel.
template <class Real>
void sum_copies(const Groups& groups, Real* values);

/// message[item * channels + channel] <- the value in slots[item]
template <class Real>
void pack_copies(const Groups& groups, const Real* values, const int* slots, int items,
                 Real* message);

/// The reverse of pack_copies, into the slots from `first_slot` on.
template <class Real>
void unpack_copies(const Groups& groups, Real* values, int first_slot, int items,
                   const Real* message);

/// y <- y + factor * x
template <class Real>
void add_scaled(Real factor, const Real* x, Real* y, std::int64_t count);

}  // namespace vartile::kernels

#pragma once

#include <cstddef>
#include <cstdint>

#include "io/sample_type.hpp"

namespace vartile::io {

using Byte = std::uint8_t;

/// The bytes that a file needs for a row of `count` samples.
inline std::uint64_t packed_bytes(SampleType type, std::uint64_t count) {
  return (count * type.bits + 7) / 8;
}

/// Widens `count` packed integers, starting `first_bit` into `packed`, to machine numbers.
/// The highest bit comes first, except that 24-bit samples are in the machine's byte order,
/// as libtiff delivers them.
void unpack_bits(const Byte* packed, std::uint64_t first_bit, std::size_t count, SampleType type,
                 Byte* unpacked);

/// The inverse of `unpack_bits`; the last byte is filled with zeros.
void pack_bits(const Byte* unpacked, std::size_t count, SampleType type, Byte* packed);

/// Reverses the bytes of each of `count` numbers.
void swap_bytes(Byte* numbers, std::size_t count, std::size_t bytes_each);

/// Copies `count` samples between arrays whose steps are counted in samples.
void copy_samples(const Byte* from, std::size_t from_step, Byte* to, std::size_t to_step,
                  std::size_t count, SampleType type);

float half_to_float(std::uint16_t half);

/// Rounds to nearest; finite values stay finite.
std::uint16_t to_half(double value);

}  // namespace vartile::io

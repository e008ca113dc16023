#include "io/bits.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace vartile::io {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "sample packing is little-endian only");

/// Calls `work` with an unsigned integer of `bytes` bytes, so that its loops see a fixed size.
template <class Work>
void with_word(std::size_t bytes, const Work& work) {
  if (bytes == 1) return work(std::uint8_t{});
  if (bytes == 2) return work(std::uint16_t{});
  if (bytes == 4) return work(std::uint32_t{});
  work(std::uint64_t{});
}

template <std::size_t bytes>
void reverse_each(Byte* numbers, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    Byte* number = numbers + i * bytes;
    for (std::size_t b = 0; b < bytes / 2; ++b) std::swap(number[b], number[bytes - 1 - b]);
  }
}

std::uint64_t in_stream_order(std::uint64_t value, int bits) {
  return bits == 24 ? __builtin_bswap32(static_cast<std::uint32_t>(value)) >> 8 : value;
}

}  // namespace

void unpack_bits(const Byte* packed, std::uint64_t first_bit, std::size_t count, SampleType type,
                 Byte* unpacked) {
  const std::uint64_t mask = (std::uint64_t{1} << type.bits) - 1;
  const std::uint64_t sign = type.number == Number::signed_integer ? mask / 2 + 1 : 0;
  with_word(unpacked_bytes(type), [=](auto word) {
    const Byte* next = packed + first_bit / 8;
    std::uint64_t window = 0;
    int held = -static_cast<int>(first_bit % 8);
    for (std::size_t i = 0; i < count; ++i) {
      for (; held < type.bits; held += 8) window = window << 8 | *next++;
      held -= type.bits;
      const std::uint64_t value = in_stream_order(window >> held & mask, type.bits);
      word = static_cast<decltype(word)>((value ^ sign) - sign);
      std::memcpy(unpacked + i * sizeof word, &word, sizeof word);
    }
  });
}

void pack_bits(const Byte* unpacked, std::size_t count, SampleType type, Byte* packed) {
  const std::uint64_t mask = (std::uint64_t{1} << type.bits) - 1;
  with_word(unpacked_bytes(type), [=](auto word) {
    Byte* next = packed;
    std::uint64_t window = 0;
    int held = 0;
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(&word, unpacked + i * sizeof word, sizeof word);
      window = window << type.bits | in_stream_order(word & mask, type.bits);
      for (held += type.bits; held >= 8; held -= 8) {
        *next++ = static_cast<Byte>(window >> (held - 8));
      }
    }
    if (held > 0) *next = static_cast<Byte>(window << (8 - held));
  });
}

void swap_bytes(Byte* numbers, std::size_t count, std::size_t bytes_each) {
  if (bytes_each == 2) reverse_each<2>(numbers, count);
  if (bytes_each == 3) reverse_each<3>(numbers, count);
  if (bytes_each == 4) reverse_each<4>(numbers, count);
  if (bytes_each == 8) reverse_each<8>(numbers, count);
}

void copy_samples(const Byte* from, std::size_t from_step, Byte* to, std::size_t to_step,
                  std::size_t count, SampleType type) {
  if (from_step == 1 && to_step == 1) {
    std::copy_n(from, count * unpacked_bytes(type), to);
    return;
  }
  with_word(unpacked_bytes(type), [=](auto word) {
    for (std::size_t i = 0; i < count; ++i) {
      std::memcpy(to + i * to_step * sizeof word, from + i * from_step * sizeof word, sizeof word);
    }
  });
}

float half_to_float(std::uint16_t half) {
  const int exponent = half >> 10 & 0x1F;
  const int fraction = half & 0x3FF;
  float size = std::numeric_limits<float>::infinity();
  if (exponent == 0) {
    size = static_cast<float>(fraction) * 0x1p-24F;
  } else if (exponent < 0x1F) {
    size = static_cast<float>(0x400 + fraction) * 0x1p-25F * static_cast<float>(1 << exponent);
  } else if (fraction != 0) {
    size = std::numeric_limits<float>::quiet_NaN();
  }
  return (half & 0x8000) != 0 ? -size : size;
}

std::uint16_t to_half(double value) {
  const int sign = std::signbit(value) ? 0x8000 : 0;
  if (std::isnan(value)) return sign | 0x7E00;
  if (std::isinf(value)) return sign | 0x7C00;
  const double size = std::min(std::abs(value), 65504.0);
  const int exponent = std::ilogb(std::max(size, 0x1p-14));
  // The leading bit of the rounded fraction, and a carry out of it, add to the exponent.
  const auto fraction = static_cast<int>(std::nearbyint(std::ldexp(size, 10 - exponent)));
  return sign | (((exponent + 14) << 10) + fraction);
}

}  // namespace vartile::io

#include "io/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#include "io/unknown_pixels.hpp"
#include "vartile/error.hpp"

namespace vartile::io {
namespace {

enum class Half : std::uint16_t {};

/// Calls `work` with a value of the machine number for `type`, so that no loop has to ask.
template <class Work>
void with_number(SampleType type, const Work& work) {
  const std::size_t bytes = unpacked_bytes(type);
  if (type.number == Number::floating) {
    if (bytes == 2) return work(Half{});
    return bytes == 4 ? work(float{}) : work(double{});
  }
  const bool is_signed = type.number == Number::signed_integer;
  if (bytes == 1) return is_signed ? work(std::int8_t{}) : work(std::uint8_t{});
  if (bytes == 2) return is_signed ? work(std::int16_t{}) : work(std::uint16_t{});
  return is_signed ? work(std::int32_t{}) : work(std::uint32_t{});
}

template <class Stored>
auto load(const Byte* samples, std::size_t index) {
  Stored stored{};
  std::memcpy(&stored, samples + index * sizeof stored, sizeof stored);
  if constexpr (std::is_same_v<Stored, Half>) {
    return half_to_float(static_cast<std::uint16_t>(stored));
  } else {
    return stored;
  }
}

/// GDAL's test, in the samples' own precision. Near the largest number the sum overflows, and
/// then anything of that magnitude matches.
template <class Number>
bool matches(Number sample, Number no_data) {
  if constexpr (std::is_floating_point_v<Number>) {
    constexpr Number tolerance = 2 * std::numeric_limits<float>::epsilon();
    if (std::abs(sample - no_data) < tolerance * std::abs(sample + no_data)) return true;
  }
  return sample == no_data;
}

/// Floats are rounded and kept finite here; an integer must be in range already.
template <class Stored, class Real>
void store(Byte* samples, std::size_t index, Real value) {
  Stored stored{};
  if constexpr (std::is_same_v<Stored, Half>) {
    stored = Half{to_half(value)};
  } else if constexpr (std::is_same_v<Stored, float> && std::is_same_v<Real, double>) {
    constexpr double most = std::numeric_limits<float>::max();
    stored = static_cast<float>(std::isfinite(value) ? std::clamp(value, -most, most) : value);
  } else {
    stored = static_cast<Stored>(value);
  }
  std::memcpy(samples + index * sizeof stored, &stored, sizeof stored);
}

template <class Stored, class Sample>
void encode_as(const Sample* values, std::size_t count, const Coding& coding, Byte* samples) {
  using Real = std::conditional_t<std::is_same_v<Stored, double> ||
                                      (std::is_integral_v<Stored> && sizeof(Stored) == 4),
                                  double, Sample>;
  const auto black = static_cast<Real>(coding.black.value_or(0));
  if constexpr (std::is_integral_v<Stored>) {
    const Range range = default_range(coding.type);
    const auto low = static_cast<Real>(range.low);
    const auto high = static_cast<Real>(range.high);
    const Real sign = coding.black ? -1 : 1;
    for (std::size_t i = 0; i < count; ++i) {
      const Real whole = black + sign * std::nearbyint(static_cast<Real>(values[i]));
      const Real number = std::isnan(whole) ? 0 : whole;
      store<Stored>(samples, i, std::min(std::max(number, low), high));
    }
  } else if (coding.calibration) {
    const auto [offset, slope] = *coding.calibration;
    for (std::size_t i = 0; i < count; ++i) store<Stored>(samples, i, offset + slope * values[i]);
  } else if (coding.black) {
    for (std::size_t i = 0; i < count; ++i) store<Stored>(samples, i, black - values[i]);
  } else {
    for (std::size_t i = 0; i < count; ++i) store<Stored>(samples, i, values[i]);
  }
}

/// What stands in for a known `value` that would be stored as the no-data value.
double beside_no_data(double value, const Coding& coding) {
  const double no_data = *coding.no_data;
  double step = 1;
  if (coding.type.number == Number::floating) {
    // Several units in the last place, since GDAL matches no-data with a tolerance.
    const bool is_half = coding.type.bits == 16;
    step =
        std::max(std::abs(no_data) * (is_half ? 0x1p-10 : 0x1p-20), is_half ? 0x1p-14 : 0x1p-126);
  }
  if (value < no_data) step = -step;
  const double beside = nearest_value(no_data + step, coding.type);
  return beside != no_data && std::isfinite(beside) ? beside : no_data - step;
}

template <class Stored, class Sample>
void settle_no_data(const Sample* values, std::size_t count, const Coding& coding, Byte* samples) {
  const auto no_data = static_cast<decltype(load<Stored>(samples, 0))>(*coding.no_data);
  for (std::size_t i = 0; i < count; ++i) {
    if (!std::isfinite(values[i])) {
      if (std::is_integral_v<Stored> || is_no_data(values[i])) store<Stored>(samples, i, no_data);
    } else if (matches(load<Stored>(samples, i), no_data)) {
      const double value = coding.black ? *coding.black - values[i] : values[i];
      store<Stored>(samples, i, beside_no_data(value, coding));
    }
  }
}

}  // namespace

Coding intensity_coding(const Page& page) {
  Coding coding{page.type, page.no_data};
  if (page.min_is_white && page.type.number == Number::unsigned_integer) {
    coding.black = default_range(page.type).high;
  }
  return coding;
}

double nearest_value(double value, SampleType type) {
  std::array<Byte, sizeof(double)> sample{};
  encode_samples(&value, 1, {type}, sample.data());
  decode_samples(sample.data(), 1, 1, {type}, &value);
  return value;
}

void check_no_data(double value, const std::vector<Page>& pages) {
  const auto holds = [&](const Page& page) {
    return page.type.number == Number::floating || nearest_value(value, page.type) == value;
  };
  if (std::isnan(value) || std::any_of(pages.begin(), pages.end(), holds)) return;
  throw InputError(
      fmt::format("no {} sample can be the no-data value {}", name(pages[0].type), value));
}

template <class Sample>
void decode_samples(const Byte* samples, std::size_t step, std::size_t count, const Coding& coding,
                    Sample* values) {
  with_number(coding.type, [=](auto stored) {
    using Stored = decltype(stored);
    for (std::size_t i = 0; i < count; ++i) {
      values[i] = static_cast<Sample>(load<Stored>(samples, i * step));
    }
    if (coding.black) {
      const auto black = static_cast<Sample>(*coding.black);
      for (std::size_t i = 0; i < count; ++i) values[i] = black - values[i];
    }
    if (coding.no_data) {
      const auto no_data = static_cast<decltype(load<Stored>(samples, 0))>(*coding.no_data);
      for (std::size_t i = 0; i < count; ++i) {
        // A file's own NaN could have the payload of the mark.
        const Sample own =
            std::isnan(values[i]) ? std::numeric_limits<Sample>::quiet_NaN() : values[i];
        const auto sample = load<Stored>(samples, i * step);
        const Sample mark = sample == no_data ? no_data_mark<Sample>() : hidden_mark<Sample>();
        values[i] = matches(sample, no_data) ? mark : own;
      }
    }
  });
}

template <class Sample>
void encode_samples(const Sample* values, std::size_t count, const Coding& coding, Byte* samples) {
  with_number(coding.type, [=](auto stored) {
    encode_as<decltype(stored)>(values, count, coding, samples);
    if (coding.no_data) settle_no_data<decltype(stored)>(values, count, coding, samples);
  });
}

template void decode_samples(const Byte*, std::size_t, std::size_t, const Coding&, float*);
template void decode_samples(const Byte*, std::size_t, std::size_t, const Coding&, double*);
template void encode_samples(const float*, std::size_t, const Coding&, Byte*);
template void encode_samples(const double*, std::size_t, const Coding&, Byte*);

}  // namespace vartile::io

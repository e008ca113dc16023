#pragma once

// The kinds of value that a setting can have, and the kinds of member that can hold one.

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <limits>
#include <utility>

#include "api/setting_table.hpp"

namespace vartile::api {

template <class Type>
struct Codec {
  std::string python_type;
  std::function<Type(const Value&)> parse;
  std::function<Value(const Type&)> format;
  char separator = ',';
};

inline Codec<double> number(double (*parse)(const Value&)) {
  return {"float", parse, [](double value) { return Value(value); }};
}

/// A finite number, or the `word` for a `special` one.
inline Codec<double> number_or(const char* word, double special) {
  const auto parse = [=](const Value& value) {
    const std::string given = text_of(value);
    return given == word || (value.is_number() && given == text_of(special)) ? special
                                                                             : parse_real(value);
  };
  return {fmt::format("float | Literal[\"{}\"]", word), parse, [=](double value) {
            return text_of(value) == text_of(special) ? Value(word) : Value(value);
          }};
}

template <class Integer>
Codec<Integer> integer(std::int64_t lowest,
                       std::int64_t highest = std::numeric_limits<int>::max()) {
  return {"int",
          [=](const Value& value) {
            return static_cast<Integer>(parse_integer(value, lowest, highest));
          },
          [](Integer value) { return Value(value); }};
}

template <class Type>
Codec<Type> choice(const std::vector<std::pair<std::string_view, Type>>& choices) {
  std::vector<std::string_view> names;
  names.reserve(choices.size());
  for (const auto& entry : choices) names.push_back(entry.first);
  const auto parse = [=](const Value& value) {
    for (const auto& [name, meaning] : choices) {
      if (name == text_of(value)) return meaning;
    }
    throw InputError(fmt::format("'{}' is not one of {}", text_of(value), fmt::join(names, ", ")));
  };
  const auto format = [=](const Type& value) {
    for (const auto& [name, meaning] : choices) {
      if (meaning == value) return Value(name);
    }
    return Value("?");
  };
  return {fmt::format("Literal[\"{}\"]", fmt::join(names, "\", \"")), parse, format};
}

template <class Interval>
Codec<Interval> interval(Interval (*parse)(const Value&), const char* python_type) {
  const auto format = [](const Interval& value) {
    const auto end = [](double at) { return std::isinf(at) ? Value() : Value(at); };
    return Value::array({end(value.low), end(value.high)});
  };
  return {python_type, parse, format, ':'};
}

/// Without the slices, if they are as `in_a_plane`.
template <class Number>
Value along_axes(const std::array<Number, 3>& numbers, Number in_a_plane) {
  return std::vector(numbers.begin() + (numbers[0] == in_a_plane ? 1 : 0), numbers.end());
}

inline Codec<Index3> extents(std::int64_t highest) {
  return {"Sequence[int]", [=](const Value& value) { return parse_size(value, highest); },
          [](const Index3& size) { return along_axes(size, std::int64_t{1}); }, 'x'};
}

inline Codec<std::array<double, 3>> voxel_size() {
  return {"Sequence[float]", parse_spacing,
          [](const std::array<double, 3>& spacing) { return along_axes(spacing, 0.0); }};
}

inline Codec<double> bytes() {
  return {"str | float", parse_bytes, [](double count) {
            std::string_view units = "BKMGT";
            for (; units.size() > 1 && std::fmod(count, 1024) == 0; count /= 1024)
              units.remove_prefix(1);
            return Value(fmt::format("{}{}", count, units[0]));
          }};
}

/// `check` throws for a text that will not do.
inline Codec<std::string> text(const std::function<void(std::string_view)>& check = {}) {
  const auto parse = [=](const Value& value) {
    if (check) check(text_of(value));
    return text_of(value);
  };
  return {"str | PathLike[str]", parse,
          [](const std::string& value) { return value.empty() ? Value() : Value(value); }};
}

/// Pixels that are in no file go by the `name`.
template <class Variant>
Codec<Variant> pixels(const char* name, const std::function<void(std::string_view)>& check = {}) {
  const Codec<std::string> path = text(check);
  return {path.python_type + " | Image", path.parse, [=](const Variant& value) {
            return value.index() == 0 ? path.format(std::get<0>(value)) : Value(name);
          }};
}

template <class Owner>
Binding member(bool Owner::*field) {
  return {"bool", ',', [=](Arguments& to, const Value& /*value*/) { to.*field = true; },
          [=](const Arguments& from) { return from.*field ? Value(true) : Value(); }};
}

template <class Owner, class Type>
Binding member(Type Owner::*field, const Codec<Type>& codec) {
  return {codec.python_type, codec.separator,
          [=](Arguments& to, const Value& value) { to.*field = codec.parse(value); },
          [=](const Arguments& from) {
            if constexpr (std::is_arithmetic_v<Type>) {
              if (from.*field == 0) return Value();
            }
            return codec.format(from.*field);
          }};
}

template <class Owner, class Type>
Binding member(std::optional<Type> Owner::*field, const Codec<Type>& codec) {
  return {codec.python_type, codec.separator,
          [=](Arguments& to, const Value& value) { to.*field = codec.parse(value); },
          [=](const Arguments& from) {
            const std::optional<Type>& value = from.*field;
            return value ? codec.format(*value) : Value();
          }};
}

template <class Owner, class Type>
Binding member(PerChannel<Type> Owner::*field, const Codec<Type>& codec) {
  const auto set = [=](Arguments& to, const Value& value) {
    const bool is_one_pair =
        codec.separator != ',' && value.is_array() && !value.front().is_array();
    (to.*field).values.clear();
    for (const Value& item : is_one_pair ? std::vector<Value>(1, value) : items_of(value, ","))
      (to.*field).values.push_back(codec.parse(item));
  };
  const auto get = [=](const Arguments& from) {
    Value each;
    for (const Type& value : (from.*field).values) each.push_back(codec.format(value));
    return each.size() == 1 ? each.front() : each;
  };
  return {fmt::format("PerChannel[{}]", codec.python_type), codec.separator, set, get};
}

}  // namespace vartile::api

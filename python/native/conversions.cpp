#include "python/native/conversions.hpp"

#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/string.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <cstring>

#include "io/array_source.hpp"

namespace nb = nanobind;

namespace vartile::python {
namespace {

using io::samples_in;

DataType type_named(const std::string& name) {
  auto type = DataType::uint8;
  while (type != DataType::boolean && io::name(io::sample_type_of(type)) != name)
    type = static_cast<DataType>(static_cast<int>(type) + 1);
  return type;
}

void copy_from(nb::handle array, void* target, std::size_t bytes) {
  const auto source = nb::cast<nb::ndarray<nb::ro, std::uint8_t, nb::c_contig>>(array);
  if (source.size() != bytes) throw std::logic_error("an array gave a piece of another size");
  const nb::gil_scoped_release released;
  std::memcpy(target, source.data(), bytes);
}

}  // namespace

api::Value value_of(nb::handle object) {
  if (object.is_none()) return {};
  if (nb::isinstance<nb::bool_>(object)) return nb::cast<bool>(object);
  if (std::int64_t whole = 0; nb::try_cast(object, whole, false)) return whole;
  if (nb::bytes text; nb::try_cast(object, text, false))
    return std::string(text.c_str(), text.size());
  if (nb::isinstance<nb::dict>(object)) {
    api::Value table = api::Value::object();
    for (const auto& [key, item] : nb::borrow<nb::dict>(object))
      table[nb::cast<std::string>(key)] = value_of(item);
    return table;
  }
  if (!nb::isinstance<nb::list>(object)) return nb::cast<double>(object);
  api::Value list = api::Value::array();
  for (const nb::handle item : object) list.push_back(value_of(item));
  return list;
}

nb::object object_of(const std::string& text) {
  return nb::steal(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

nb::object object_of(const api::Value& value) {
  if (value.is_boolean()) return nb::bool_(value.get<bool>());
  if (value.is_number_integer()) return nb::int_(value.get<std::int64_t>());
  if (value.is_number() && std::isfinite(value.get<double>()))
    return nb::float_(value.get<double>());
  if (value.is_string()) return object_of(value.get_ref<const std::string&>());
  if (value.is_array()) {
    nb::list list;
    for (const api::Value& item : value) list.append(object_of(item));
    return {std::move(list)};
  }
  if (!value.is_object()) return nb::none();
  nb::dict table;
  for (const auto& item : value.items()) table[item.key().c_str()] = object_of(item.value());
  return {std::move(table)};
}

Array array_of(nb::handle adapter, Session& session) {
  Array array{nb::cast<Index5>(adapter.attr("shape")),
              type_named(nb::cast<std::string>(adapter.attr("dtype").attr("name")))};
  array.has_mask = nb::cast<bool>(adapter.attr("has_mask"));
  array.chunk = nb::cast<Index5>(adapter.attr("chunk"));
  const std::size_t sample_bytes = io::unpacked_bytes(io::sample_type_of(array.type));
  if (nb::cast<bool>(adapter.attr("is_readable"))) {
    array.read = [=, &session](const Region& region, void* samples, std::uint8_t* masked) {
      session.call([&] {
        const nb::object pair = adapter.attr("read")(region.begin, region.end);
        copy_from(pair[0], samples, samples_in(region) * sample_bytes);
        if (masked != nullptr) copy_from(pair[1], masked, samples_in(region));
      });
    };
  }
  if (!nb::hasattr(adapter, "write")) return array;
  array.write = [=, &session](const Region& region, const void* samples) {
    session.call([&] {
      adapter.attr("write")(region.begin, region.end,
                            nb::bytearray(samples, samples_in(region) * sample_bytes));
    });
  };
  array.flush = [=, &session] { session.call([&] { adapter.attr("flush")(); }); };
  array.sharing = nb::cast<Sharing>(adapter.attr("sharing"));
  return array;
}

}  // namespace vartile::python

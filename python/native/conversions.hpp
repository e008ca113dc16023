#pragma once

#include <nanobind/nanobind.h>

#include "api/values.hpp"
#include "python/native/session.hpp"
#include "vartile/pixels.hpp"

namespace vartile::python {

/// Of None, a bool, a number, bytes, or a list or dict of those.
api::Value value_of(nanobind::handle object);
/// A number that is not finite becomes None.
nanobind::object object_of(const api::Value& value);
/// File names need not be UTF-8.
nanobind::object object_of(const std::string& text);

/// Of an Input or an Output of _arrays.py, which it calls through `session`. Python only ever gets
/// copies, since a store or a traceback may keep them.
Array array_of(nanobind::handle adapter, Session& session);

}  // namespace vartile::python

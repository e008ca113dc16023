#pragma once

#include <nanobind/nanobind.h>

namespace vartile::python {

/// Adds the classes on which _prox.py rests: a solver for each sample type.
void define_prox(nanobind::module_& module);

}  // namespace vartile::python

#pragma once

#include <nanobind/nanobind.h>

namespace vartile::python {

/// Adds the program, and the parts of it on which _formats rests.
void define_command(nanobind::module_& module);

}  // namespace vartile::python

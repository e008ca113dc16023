#pragma once

// The small programs here take positional arguments only; the scripts beside them supply those.

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "vartile/error.hpp"

namespace vartile::perf {

using Arguments = std::vector<std::string>;

inline double number(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != '\0') throw InputError("'" + text + "' is not a number");
  return value;
}

inline int count(const std::string& text) {
  const double value = number(text);
  if (!(value >= 1 && value <= 1e9) || value != static_cast<int>(value)) {
    throw InputError("'" + text + "' is not a positive whole number");
  }
  return static_cast<int>(value);
}

/// The exit status of `program`, whose error becomes one line.
inline int run_main(int argc, char** argv, void (*program)(const Arguments&)) {
  try {
    program({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", argv[0], error.what());
    return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
  }
}

}  // namespace vartile::perf

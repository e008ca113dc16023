#pragma once

#include <stdexcept>

namespace vartile {

/// A bad argument or input. The message names the cause, and every rank throws the same one.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace vartile

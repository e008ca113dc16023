#pragma once

#include <stdexcept>

namespace vartile {

/// A bad argument or input. The message names the cause, and every rank throws the same one.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The caller has asked a job to end. Every rank throws it.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the job was cancelled") {}
};

}  // namespace vartile

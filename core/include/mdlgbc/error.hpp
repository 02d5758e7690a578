#pragma once

#include <stdexcept>

namespace mdlgbc {

/// The base of every exception that the library throws on purpose.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad data, a bad model file or a bad option.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The device that was asked for is missing, out of memory or at fault.
class DeviceError : public Error {
 public:
  using Error::Error;
};

/// The progress callback asked to stop.
class Cancelled : public Error {
 public:
  Cancelled() : Error("cancelled") {}
};

}  // namespace mdlgbc

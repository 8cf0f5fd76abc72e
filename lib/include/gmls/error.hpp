#pragma once

#include <stdexcept>

namespace gmls {

/// Base of everything that gmls throws. The message gives the place, the cause and the remedy.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Data that is unreadable, invalid or too large, or an output that cannot be written.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Options or arguments that make no sense, whatever the data.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// A valid request that has no sound numerical answer.
class NumericalError : public Error {
 public:
  using Error::Error;
};

}  // namespace gmls

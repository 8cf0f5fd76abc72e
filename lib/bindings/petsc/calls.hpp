#pragma once

#include <petscsys.h>

#include <string>
#include <utility>

#include "gmls/error.hpp"

namespace gmls::detail {

/// A call to PETSc failed, perhaps while other ranks are still inside it.
class PetscFailure : public InputError {
 public:
  using InputError::InputError;
};

/// The type in which PetscErrorMessage gives the cause: const from PETSc 3.25 on.
template <class Text>
Text cause_type(PetscErrorCode (*)(PetscErrorCode, const char**, Text*));

inline void call(PetscErrorCode code) {
  if (code == 0) return;
  const char* kind = nullptr;
  decltype(cause_type(PetscErrorMessage)) cause = nullptr;
  static_cast<void>(PetscErrorMessage(code, &kind, &cause));
  throw PetscFailure(std::string("PETSc failed: ") + (cause != nullptr ? cause : "") + "\n  " +
                     (kind != nullptr ? kind : "it gives no cause") +
                     "\n  check the options for PETSc, and the memory of each rank");
}

/// Owns a PETSc object.
template <class Object, PetscErrorCode (*Destroy)(Object*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : object_(other.release()) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() { static_cast<void>(Destroy(&object_)); }

  operator Object() const { return object_; }
  /// For the function that creates it.
  [[nodiscard]] Object* place() { return &object_; }
  [[nodiscard]] Object release() { return std::exchange(object_, nullptr); }

 private:
  Object object_ = nullptr;
};

[[nodiscard]] inline bool has_option(const char* name) {
  PetscBool is_set = PETSC_FALSE;
  call(PetscOptionsHasName(nullptr, nullptr, name, &is_set));
  return is_set == PETSC_TRUE;
}

}  // namespace gmls::detail

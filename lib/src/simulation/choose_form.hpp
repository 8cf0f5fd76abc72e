#pragma once

#include "pde/setting.hpp"

namespace gmls::detail {

/// Which form is tried first, and what the user is told of it.
class FormChoice {
 public:
  /// Collective. It borrows the setting.
  FormChoice(const Setting& setting, const TimeOptions* time);

  /// Calls `attempt` unless collocation is already ruled out. It is ruled out if that throws
  /// NumericalError or returns a reason, and the weak form is allowed. Collective.
  void try_strong(const std::function<std::string()>& attempt);
  /// Goes back on the last attempt.
  void keep_strong() { is_weak_ = false; }

  [[nodiscard]] bool is_weak() const { return is_weak_; }
  [[nodiscard]] bool is_free() const;
  void add_notes(std::vector<std::string>& notes) const;
  void add_warnings(std::vector<std::string>& warnings) const;

 private:
  const Setting& setting_;
  std::string option_;     ///< that only collocation has
  std::string objection_;  ///< from the data or the boundary
  std::string reason_;     ///< for the weak form
  bool is_weak_;
};

}  // namespace gmls::detail

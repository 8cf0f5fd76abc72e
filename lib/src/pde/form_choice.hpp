#pragma once

#include "pde/setting.hpp"

namespace gmls::detail {

/// Why collocation, which samples its data and conserves nothing, does not suit a problem.
struct Objection {
  std::string reason{};  ///< empty if there is none
  /// Its rows would be inconsistent, and not only less accurate than the weak form.
  bool is_decisive = false;
};

/// Looks at the boundary and at the coefficients of `data`, without building a row. Collective.
[[nodiscard]] Objection objection_to_collocation(const Setting& setting, const Equation& data,
                                                 const TimeOptions* time);

/// The first option that only collocation has, as a case file spells it; empty if there is none.
[[nodiscard]] std::string collocation_option(const Setting& setting, const TimeOptions* time);

}  // namespace gmls::detail

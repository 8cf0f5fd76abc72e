#pragma once

#include "gmls/apply.hpp"

namespace gmls::detail {

/// A name as a formula has it: without a unit in brackets, and with _ for other signs.
[[nodiscard]] std::string variable_for(std::string_view name);

/// If another field seems to mark the points where the chosen one holds no data.
[[nodiscard]] std::optional<std::string> mask_note(const std::vector<Field>& all,
                                                   const FieldView& chosen);

}  // namespace gmls::detail

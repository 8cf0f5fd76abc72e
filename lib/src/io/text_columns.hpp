#pragma once

#include <optional>
#include <vector>

#include "gmls/cloud.hpp"

// Which of a cloud's texts are columns of their own, and which spell a field's integers.
namespace gmls::detail {

/// The text of the field's name, if each of its entries is empty or the field's value. Else null.
[[nodiscard]] const TextColumn* spelling_of(const Cloud& cloud, const Field& field);

/// Those whose name no field has.
[[nodiscard]] std::vector<const TextColumn*> plain_texts(const Cloud& cloud);

/// The exact values of a field that has a spelling, if all are integers of 64 bits.
[[nodiscard]] std::optional<std::vector<std::int64_t>> exact_integers(const Cloud& cloud,
                                                                      const Field& field);

}  // namespace gmls::detail

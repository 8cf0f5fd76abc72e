#pragma once

#include <filesystem>
#include <span>
#include <string_view>

#include "gmls/shapes.hpp"

// One list of keys serves the flags of `gmls cloud` and the [cloud] table of a case file.
namespace gmls::detail {

struct RecipeKey {
  const char* name;   ///< as in a case file; the flag has - for _
  const char* value;  ///< the value's label in --help
  const char* help;
};

/// `shape` comes first.
[[nodiscard]] std::span<const RecipeKey> recipe_keys();

/// Numbers in `text` are separated by commas, and lists of them by semicolons. A file's name is
/// relative to `folder`. Throws UsageError or InputError.
void set_recipe_key(CloudRecipe& recipe, std::string_view key, std::string_view text,
                    const std::filesystem::path& folder);

}  // namespace gmls::detail

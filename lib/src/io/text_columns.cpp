#include "io/text_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "support/text.hpp"

namespace gmls::detail {

const TextColumn* spelling_of(const Cloud& cloud, const Field& field) {
  const auto column = std::ranges::find(cloud.texts, field.name, &TextColumn::name);
  const auto spells = [](const std::string& text, double value) {
    return text.empty() || parse_number(text) == value;
  };
  return column != cloud.texts.end() && std::ranges::equal(column->values, field.values, spells)
             ? &*column
             : nullptr;
}

std::vector<const TextColumn*> plain_texts(const Cloud& cloud) {
  std::vector<const TextColumn*> columns;
  for (const TextColumn& column : cloud.texts) {
    if (std::ranges::count(cloud.fields, column.name, &Field::name) == 0)
      columns.push_back(&column);
  }
  return columns;
}

std::optional<std::vector<std::int64_t>> exact_integers(const Cloud& cloud, const Field& field) {
  const TextColumn* spelling = spelling_of(cloud, field);
  if (spelling == nullptr) return std::nullopt;
  std::vector<std::int64_t> integers(field.values.size());
  for (std::size_t k = 0; k < integers.size(); ++k) {
    const std::string text =
        spelling->values[k].empty() ? fmt::format("{}", field.values[k]) : spelling->values[k];
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, integers[k]);
    if (error != std::errc() || stop != end) return std::nullopt;
  }
  return integers;
}

}  // namespace gmls::detail

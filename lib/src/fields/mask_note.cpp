#include "fields/mask_note.hpp"

#include <fmt/format.h>

#include <map>

#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// The count of points with each value; empty if there are more values than flags have.
std::map<double, Index> flag_counts(const Field& field) {
  constexpr std::size_t most_flags = 8;
  std::map<double, Index> counts;
  for (const double value : field.values) {
    if (field.components > 1 || value != std::floor(value)) return {};
    if (++counts[value]; counts.size() > most_flags) return {};
  }
  return counts;
}

/// Whether the field, where it is not missing, has one value wherever the flag has this one, and
/// others elsewhere.
bool is_filler(const Field& flags, double flag, const FieldView& field) {
  std::vector<std::optional<double>> fillers(field.components);
  bool varies = false;
  for (const bool is_flagged : {true, false}) {
    for (std::size_t k = 0; k < field.values.size(); ++k) {
      if ((flags.values[k / field.components] == flag) != is_flagged ||
          !std::isfinite(field.values[k]))
        continue;
      std::optional<double>& filler = fillers[k % field.components];
      if (is_flagged && !filler) filler = field.values[k];
      if (!filler || filler == field.values[k]) continue;
      if (is_flagged) return false;
      varies = true;
    }
  }
  return varies;
}

/// Whether the field has a value anywhere that the flag is not this one.
bool has_others(const Field& flags, double flag, const FieldView& field) {
  for (std::size_t k = 0; k < flags.values.size(); ++k) {
    if (flags.values[k] != flag && std::isfinite(field.values[k * field.components])) return true;
  }
  return false;
}

}  // namespace

std::string variable_for(std::string_view name) {
  std::string word(trimmed(name.substr(0, name.find_first_of("[(", 1))));
  for (char& c : word) {
    if (std::isalnum(static_cast<unsigned char>(c)) == 0) c = '_';
  }
  return word.empty() || std::isdigit(static_cast<unsigned char>(word[0])) != 0 ? "_" + word : word;
}

std::optional<std::string> mask_note(const std::vector<Field>& all, const FieldView& chosen) {
  // Fewer points have one value by chance.
  constexpr Index least_filled = 3;
  for (const Field& flags : all) {
    if (flags.values.size() * chosen.components != chosen.values.size() ||
        std::ranges::equal(flags.values, chosen.values))
      continue;
    const std::map<double, Index> counts = flag_counts(flags);
    if (counts.size() < 2) continue;
    const std::string variable = variable_for(flags.name);
    for (const auto& [flag, count] : counts) {
      if (count < least_filled || !is_filler(flags, flag, chosen)) continue;
      return fmt::format(
          "{} has one value at all {} points where {} is {}; if that stands for no data, leave "
          "them out with `where = \"{}\"`",
          quote(chosen.name), count, quote(flags.name), flag,
          counts.size() == 2
              ? fmt::format(
                    "{} == {}", variable,
                    (flag == counts.begin()->first ? *counts.rbegin() : *counts.begin()).first)
              : fmt::format("{} != {}", variable, flag));
    }
    const std::string name = lowercase(variable);
    const auto is_mentioned = [&](const char* word) {
      return name.find(word) != std::string::npos;
    };
    const double commonest =
        std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })->first;
    if (std::ranges::any_of(std::array{"mask", "valid", "flag", "blank", "status"}, is_mentioned) &&
        has_others(flags, commonest, chosen)) {
      return fmt::format(
          "{} looks like a mask, and is not used; to keep its commonest value, add `where = \"{} "
          "== "
          "{}\"`",
          quote(flags.name), variable, commonest);
    }
  }
  return std::nullopt;
}

}  // namespace gmls::detail

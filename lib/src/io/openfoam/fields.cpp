#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "io/openfoam/foam_file.hpp"
#include "io/openfoam/region.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;
using Tokens = std::vector<std::string>;

/// The entries that stand before a field's values, which those may name as $macros.
class Macros {
 public:
  explicit Macros(fs::path root) : root_(std::move(root)) {}

  /// Reads a file's entries up to one with this keyword. False if there is none.
  bool read_until(std::string_view wanted, FoamFile& file, const fs::path& folder) {
    while (!file.peek().empty()) {
      const std::string_view key = file.next();
      if (key == wanted) return true;
      if (key.starts_with('#')) {
        has_conditions_ = has_conditions_ || key.starts_with("#if");
        follow(key, file, folder);
      } else if (key != ";") {
        const std::vector<std::string_view> tokens = file.entry();
        values_[std::string(key)] = expanded(tokens);
      }
    }
    return false;
  }

  /// Whether an #if has come, of which both branches were read.
  [[nodiscard]] bool has_conditions() const { return has_conditions_; }

  /// A macro that is not defined stays as it is.
  [[nodiscard]] Tokens expanded(const std::vector<std::string_view>& tokens) const {
    constexpr std::size_t longest = 16;  // a uniform tensor has 12, and macros must not multiply
    Tokens result;
    for (const std::string_view token : tokens) {
      std::string name(token.starts_with('$') ? token : "");
      std::erase_if(name,
                    [](char c) { return std::string_view("${}:!/").find(c) != std::string::npos; });
      const auto found = values_.find(name);
      if (found == values_.end()) {
        result.emplace_back(token);
      } else {
        result.insert(result.end(), found->second.begin(), found->second.end());
      }
      if (result.size() > longest) break;
    }
    return result;
  }

 private:
  /// Only the case's own files are included. A directive's argument ends with its line.
  void follow(std::string_view directive, FoamFile& file, const fs::path& folder) {
    constexpr int most_includes = 100;  // this ends a file that includes itself
    if (directive != "#include" && directive != "#sinclude" && directive != "#includeIfPresent")
      return static_cast<void>(file.in().rest_of_line());
    std::string name(file.next());
    std::erase(name, '"');
    fs::path path = folder / name;
    for (const auto& [prefix, place] : {std::pair<std::string_view, fs::path>{"$FOAM_CASE/", root_},
                                        {"${FOAM_CASE}/", root_},
                                        {"<case>/", root_},
                                        {"<constant>/", root_ / "constant"},
                                        {"<system>/", root_ / "system"}}) {
      if (name.starts_with(prefix)) path = place / name.substr(prefix.size());
    }
    if (!has_foam_file(path)) return;
    if (++includes_ > most_includes)
      file.in().fail_here(fmt::format("it includes over {} files", most_includes));
    FoamFile included(path);
    read_until("", included, path.parent_path());
  }

  fs::path root_;
  std::map<std::string, Tokens> values_;
  int includes_ = 0;
  bool has_conditions_ = false;
};

/// For each of VTK's components, its place among OpenFOAM's. Empty for a class that is no field on
/// cells or points.
std::vector<int> component_order(std::string_view kind) {
  if (!kind.starts_with("vol") && !kind.starts_with("point")) return {};
  kind.remove_prefix(kind.starts_with("vol") ? 3 : 5);
  kind = kind.substr(0, kind.find("::"));
  if (kind == "ScalarField" || kind == "SphericalTensorField") return {0};
  if (kind == "VectorField") return {0, 1, 2};
  if (kind == "SymmTensorField") return {0, 3, 5, 1, 4, 2};
  if (kind == "TensorField") return {0, 1, 2, 3, 4, 5, 6, 7, 8};
  return {};
}

/// None unless the tokens are the word `uniform` and one value.
std::optional<std::vector<double>> uniform_value(const Tokens& tokens, std::size_t components) {
  std::vector<double> value;
  for (const std::string& token : tokens) {
    if (token == "uniform" || token == "(" || token == ")") continue;
    const std::optional<double> number = parse_number(token);
    if (!number) return std::nullopt;
    value.push_back(*number);
  }
  return value.size() == components ? std::optional(value) : std::nullopt;
}

void add_field(const fs::path& path, const fs::path& root, Cloud& mesh) {
  constexpr std::size_t header_bytes = 1U << 16U;  // with room for a licence before it
  const std::vector<int> order = component_order(FoamFile(path, header_bytes).kind());
  if (order.empty()) return;
  FoamFile file(path);
  Field field{path.filename().string(), static_cast<int>(order.size())};
  const bool is_on_cells = file.kind().starts_with("vol");
  const std::size_t count = is_on_cells ? mesh.cells.types.size() : mesh.size();

  Macros macros(root);
  const bool has_entry = macros.read_until(
      file.kind().ends_with("::Internal") ? "value" : "internalField", file, path.parent_path());
  std::optional<std::vector<double>> values;
  const bool is_listed = has_entry && file.peek() == "nonuniform";
  if (is_listed) {
    file.next();
    if (file.peek().starts_with("List<")) file.next();
    if (!file.peek().starts_with('#') && !file.peek().starts_with('$'))
      values = file.reals(field.components);
  } else if (has_entry && !macros.has_conditions()) {
    values = uniform_value(macros.expanded(file.entry()), order.size());
  }
  const auto leave_out = [&](std::string_view why) {
    mesh.provenance.notes.push_back(
        fmt::format("warning: left out the field {}, {}", quote(field.name), why));
  };
  if (!values) {
    return leave_out(
        "whose internalField is missing, or is a formula or macro that only OpenFOAM can "
        "evaluate; let the solver write a time");
  }
  if (is_listed && values->size() != count * order.size()) {
    return leave_out(fmt::format("which has {} values for {} {}; write it again on this mesh",
                                 values->size() / order.size(), count,
                                 is_on_cells ? "cells" : "points"));
  }
  field.values.reserve(count * order.size());
  for (std::size_t item = 0; item < count; ++item) {
    for (const int k : order)
      field.values.push_back((*values)[(is_listed ? item * order.size() : 0) + k]);
  }
  (is_on_cells ? mesh.cells.fields : mesh.fields).push_back(std::move(field));
}

}  // namespace

void add_foam_fields(const fs::path& folder, const fs::path& root, Cloud& mesh) {
  std::set<std::string> names;
  std::error_code unknown;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, unknown)) {
    const fs::path name = entry.path().filename();
    if (entry.is_regular_file(unknown))
      names.insert(name.extension() == ".gz" ? name.stem() : name);
  }
  // Editors' copies, and the previous step that a restart needs.
  constexpr std::array copies{"~", ".bak", ".BAK", ".old", ".save", "_0"};
  for (const std::string& name : names) {
    if (std::ranges::none_of(copies, [&](const char* ending) { return name.ends_with(ending); }))
      add_field(folder / name, root, mesh);
  }
}

}  // namespace gmls::detail

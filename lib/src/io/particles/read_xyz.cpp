#include <fmt/format.h>

#include <map>

#include "io/particles/atoms.hpp"
#include "io/readers.hpp"
#include "io/table/columns.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// Takes a word, or all that stands in quotes or brackets, from the front of `text`.
std::string_view take_item(std::string_view& text) {
  std::size_t end = 1;
  if (text.starts_with('"')) {
    while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
    ++end;
  } else if (text.starts_with('[') || text.starts_with('{')) {
    for (int depth = 1; end < text.size() && depth > 0; ++end)
      depth += text[end] == text[0] ? 1 : text[end] == ']' || text[end] == '}' ? -1 : 0;
  } else {
    end = text.find_first_of(" \t=", 1);
  }
  const std::string_view item = text.substr(0, end);
  text = trimmed(text.substr(item.size()));
  return item;
}

/// The keys of a frame's second line in lower case, with the words of their values.
std::map<std::string, std::vector<std::string_view>> frame_keys(std::string_view line) {
  constexpr std::string_view marks = " \t\",[]{}";
  std::map<std::string, std::vector<std::string_view>> keys;
  while (!line.empty()) {
    std::string key = lowercase(take_item(line));
    std::erase(key, '"');
    if (!line.starts_with('=')) continue;
    line = trimmed(line.substr(1));
    std::vector<std::string_view>& words = keys[key] = {};
    const std::string_view value = take_item(line);
    for (std::size_t at = value.find_first_not_of(marks); at != std::string_view::npos;) {
      const std::size_t end = value.find_first_of(marks, at);
      words.push_back(value.substr(at, end - at));
      at = value.find_first_not_of(marks, end);
    }
  }
  return keys;
}

/// From triples of a name, a type and a count: "species:S:1:pos:R:3".
void add_properties(Scanner& in, std::string_view text, std::vector<std::string>& names,
                    std::vector<bool>& logical) {
  const std::vector<std::string_view> parts = split(text, ':');
  if (parts.size() % 3 != 0) in.fail_here("its Properties are not triples of name:type:count");
  for (std::size_t k = 0; k < parts.size(); k += 3) {
    const std::int64_t width = in.plausible(in.as_integer(parts[k + 2]));
    if (names.size() + width > max_columns)
      in.fail_here(fmt::format("an atom must have 1 to {} columns", max_columns));
    in.spend(static_cast<double>(width * parts[k].size()), "names");
    const std::string name = lowercase(parts[k]) == "pos" ? "pos" : std::string(parts[k]);
    for (std::int64_t c = 0; c < width; ++c) {
      names.push_back(width == 1 ? name : fmt::format("{}:{}", name, c));
      logical.push_back(lowercase(parts[k + 1]) == "l");
    }
  }
}

Lattice lattice_of(const Scanner& in, std::map<std::string, std::vector<std::string_view>>& keys) {
  Lattice lattice;
  const std::vector<std::string_view>& numbers = keys["lattice"];
  const std::vector<std::string_view>& flags = keys["pbc"];
  if (!numbers.empty() && numbers.size() != 9 && numbers.size() != 3)
    in.fail_here("its Lattice is not nine numbers");
  for (std::size_t k = 0; k < numbers.size(); ++k)
    lattice.edges[numbers.size() == 9 ? k / 3 : k][k % 3] = in.as_real(numbers[k]);
  for (std::size_t k = 0; k < 3; ++k) {
    const std::optional<bool> flag = flags.empty()       ? true
                                     : flags.size() == 3 ? logical_value(flags[k])
                                                         : std::nullopt;
    if (!flag) in.fail_here("its pbc is not three of T and F");
    lattice.is_periodic[k] = *flag;
  }
  return lattice;
}

Cloud read_xyz_frame(Scanner& in) {
  in.part = "the header of a frame";
  const std::int64_t count = in.integer();
  in.end_line("the number of atoms");
  if (in.rest().find('\n') == std::string_view::npos) in.fail_as_cut_short();
  Scanner atoms = in;
  auto keys = frame_keys(atoms.rest_of_line());
  std::vector<std::string> names;
  std::vector<bool> logical;
  if (const auto& properties = keys["properties"]; !properties.empty()) {
    add_properties(in, properties.front(), names, logical);
  } else {
    names = {"species", "pos:0", "pos:1", "pos:2"};
    for (const std::size_t width = atoms.words_of_line().size(); names.size() < width;)
      names.push_back(fmt::format("column{}", names.size() + 1));
  }
  const Lattice lattice = lattice_of(in, keys);
  const Scanner at_header = in;
  in.rest_of_line();

  Cloud cloud{.dimension = 3};
  cloud.fields = read_atoms(in, count, names, logical, cloud.provenance);
  std::optional<std::vector<double>> positions =
      take_positions(cloud.fields, {"pos:0", "pos:1", "pos:2"});
  if (!positions)
    at_header.fail_here("its atoms have no positions", "list pos:R:3 in its Properties");
  cloud.coordinates = std::move(*positions);
  join_components(cloud.fields);
  if (const auto& time = keys["time"]; time.size() == 1) cloud.time = parse_number(time[0]);
  apply_lattice(lattice, cloud);
  return cloud;
}

}  // namespace

Cloud read_xyz(std::string_view text, const std::string& file, const FrameTaker& take_frame) {
  Scanner in(text, file);
  Trajectory frames(take_frame);
  while (in.find_content()) {
    const double done =
        1 - static_cast<double>(in.rest().size()) / static_cast<double>(text.size());
    frames.add(read_xyz_frame(in), done);
  }
  return std::move(frames).last();
}

}  // namespace gmls::detail

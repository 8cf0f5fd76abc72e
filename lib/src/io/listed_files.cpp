#include "io/listed_files.hpp"

#include <charconv>
#include <map>
#include <set>

#include "io/input_file.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// XML's named references, and the numbered ones of ASCII.
std::string xml_unescaped(std::string_view text) {
  static const std::map<std::string_view, char> named{
      {"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}};
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    char c = text[at];
    if (c == '&') {
      const std::string_view name = text.substr(at + 1, text.find(';', at) - at - 1);
      const bool is_hex = name.starts_with("#x");
      if (named.contains(name)) c = named.at(name);
      if (name.starts_with('#'))
        std::from_chars(name.data() + (is_hex ? 2 : 1), name.data() + name.size(), c,
                        is_hex ? 16 : 10);
      at += name.size() + 1;
    }
    result += c;
  }
  return result;
}

/// Of one tag, without its opening bracket.
ListedFile attributes_of(std::string_view tag) {
  ListedFile file;
  for (std::size_t open = 0; (open = tag.find_first_of("\"'")) != std::string_view::npos;) {
    const std::size_t close = tag.find(tag[open], open + 1);
    if (close == std::string_view::npos) break;
    std::string_view key = trimmed(tag.substr(0, tag.rfind('=', open)));
    key.remove_prefix(key.find_last_of(" \t\r\n") + 1);
    const std::string_view value = tag.substr(open + 1, close - open - 1);
    if (key == "file" || key == "Source") file.name = xml_unescaped(value);
    if (key == "timestep") file.time = parse_number(value);
    tag.remove_prefix(close + 1);
  }
  return file;
}

}  // namespace

std::vector<ListedFile> listed_in(const std::filesystem::path& list) {
  std::vector<ListedFile> files;
  const std::string ending = lowercase(list.extension().string());
  std::error_code missing;
  if ((!ending.starts_with(".pv") && !ending.starts_with(".vtm")) ||
      !is_regular_file(list, missing))
    return files;
  const std::string text = read_bytes(list);
  for (const std::string_view tag : split(text, '<')) {
    if (ListedFile file = attributes_of(tag); !file.name.empty()) files.push_back(std::move(file));
  }
  return files;
}

std::vector<std::filesystem::path> with_listed(const std::filesystem::path& path) {
  std::vector<std::filesystem::path> files{path};
  std::set<std::filesystem::path> seen;  // a list may name itself
  for (std::size_t k = 0; k < files.size(); ++k) {
    std::error_code missing;
    if (!seen.insert(canonical(files[k], missing)).second) continue;
    for (const ListedFile& file : listed_in(files[k]))
      files.push_back(files[k].parent_path() / file.name);
  }
  return files;
}

}  // namespace gmls::detail

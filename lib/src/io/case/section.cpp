#include "io/case/section.hpp"

#include <algorithm>
#include <cmath>

#include "io/formula.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

std::string with_underscores(std::string_view word) {
  std::string result(word);
  std::ranges::replace(result, '-', '_');
  return result;
}

bool is_in_name(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The runs of letters and digits, and each character between them.
std::vector<std::string> words_of(const std::string& text) {
  std::vector<std::string> words;
  for (const char c : text) {
    if (words.empty() || !is_in_name(c) || !is_in_name(words.back().back())) words.emplace_back();
    words.back() += c;
  }
  return words;
}

std::string with_constants(const std::string& text, const Constants& constants) {
  std::string result;
  bool has_variable = false;
  for (const std::string& word : words_of(text)) {
    result += constants.contains(word) ? fmt::format("({})", constants.at(word)) : word;
    has_variable =
        has_variable || word == "x" || word == "y" || word == "z" || word == "u" || word == ",";
  }
  return result == text || has_variable ? result
                                        : fmt::format("{}", Formula(text, {}, constants)({}));
}

/// Keys that are easily put in the wrong table.
std::string home_of(const std::string& key) {
  const std::vector<std::pair<std::string, std::string>> homes{
      {"equation",
       " diffusion velocity reaction source initial exact flux capacity inertia initial_rate "},
      {"output", " probes times error_estimate "},
      {"time", " scheme end dt stabilization viscosity frames "},
      {"stencil", " degree neighbors kernel compact advection form bounded "},
      {"cloud", " file shape periodic "}};
  for (const auto& [table, keys] : homes) {
    if (keys.find(" " + key + " ") != std::string::npos) return "; it belongs in [" + table + "]";
  }
  return "";
}

}  // namespace

bool is_identifier(std::string_view name) {
  constexpr std::size_t longest = 90;  // muParser's limit is 100
  return !name.empty() && name.size() < longest && (name[0] < '0' || name[0] > '9') &&
         std::ranges::all_of(name, is_in_name);
}

void read_constants(const Entry& table, CaseContext& context) {
  if (!table.node().is_table())
    table.fail_with("it is not a table", "write [constants] on a line, and name = value below");
  std::vector<std::string> waiting;
  const toml::table& values = *table.node().as_table();
  for (const auto& item : values) waiting.emplace_back(item.first.str());
  const std::vector<std::string> taken{"x", "y", "z", "t", "nx", "ny", "nz", "u", "pi"};
  while (!waiting.empty()) {
    const auto is_ready = [&](const std::string& name) {
      const std::vector<std::string> words = words_of(values[name].value_or(std::string()));
      return std::ranges::none_of(words, [&](const std::string& word) {
        return values.contains(word) && !context.constants.contains(word);
      });
    };
    const auto ready = std::ranges::find_if(waiting, is_ready);
    const std::string name = ready != waiting.end() ? *ready : waiting.front();
    const Entry entry(*values.get(name), name, context);
    if (ready == waiting.end())
      entry.fail_with("the constants depend on each other in a circle",
                      "give one of them as a number");
    if (!is_identifier(name) || std::ranges::count(taken, name) > 0)
      entry.fail_with("a constant cannot have that name",
                      "use letters, digits and _, and none of " + listed(taken));
    context.constants[name] = entry.number();
    waiting.erase(ready);
  }
}

std::string Entry::origin() const {
  return fmt::format("line {} of {}", std::max(1U, node_.source().begin.line), file_.name);
}

void Entry::fail_with(std::string_view cause, std::string_view remedy) const {
  fail<InputError>("cannot use {} at {}\n  {}\n  {}", quote(key_), origin(), cause, remedy);
}

void Entry::blame(const std::function<void()>& body) const {
  try {
    body();
  } catch (const Error& error) {
    fail<InputError>("{} at {}: {}", quote(key_), origin(), error.what());
  }
}

bool Entry::is_word(std::string_view word) const { return is_text() && lowercase(text()) == word; }

std::vector<Entry> Entry::items() const {
  if (!is_list()) return {*this};
  std::vector<Entry> result;
  for (const toml::node& item : *node_.as_array()) result.emplace_back(item, key_, file_);
  return result;
}

std::vector<Entry> Entry::members() const {
  std::vector<Entry> result;
  if (!node_.is_table()) return result;
  std::vector<std::pair<std::string, const toml::node*>> found;
  for (const auto& [key, node] : *node_.as_table()) found.emplace_back(key.str(), &node);
  std::ranges::sort(found, [](const auto& a, const auto& b) {
    return a.second->source().begin < b.second->source().begin;
  });
  for (const auto& [key, node] : found) result.emplace_back(*node, key, file_);
  return result;
}

std::string Entry::text() const {
  if (!is_text()) fail_with("it is not text", "put it in double quotes");
  return node_.as_string()->get();
}

bool Entry::flag() const {
  if (!node_.is_boolean())
    fail_with("it is not true or false", "write one of them, without quotes");
  return node_.as_boolean()->get();
}

double Entry::number() const {
  double value = 0;
  if (is_text()) {
    blame([&] { value = Formula(text(), {}, constants())({}); });
  } else if (node_.is_integer()) {
    value = static_cast<double>(node_.as_integer()->get());
  } else if (node_.is_floating_point()) {
    value = node_.as_floating_point()->get();
  } else {
    fail_with("it is neither a number nor a formula", "give one, such as 0.5 or \"2*pi\"");
  }
  if (!std::isfinite(value)) fail_with("it is not finite", "give a number");
  return value;
}

double Entry::positive() const {
  const double value = number();
  if (value <= 0) fail_with(fmt::format("it is {}", value), "give a positive number");
  return value;
}

double Entry::within(double least, double most) const {
  const double value = number();
  if (value >= least && value <= most) return value;
  fail_with(fmt::format("it is {}", value), most < 1e9 ? fmt::format("give {} to {}", least, most)
                                                       : fmt::format("give {} or more", least));
}

int Entry::whole(int least, int most) const {
  const double value = within(least, most);
  if (value != std::floor(value)) fail_with(fmt::format("it is {}", value), "give a whole number");
  return static_cast<int>(value);
}

int Entry::choice(const std::vector<std::string>& words) const {
  const auto found =
      std::ranges::find(words, with_underscores(lowercase(text())), with_underscores);
  if (found != words.end()) return static_cast<int>(found - words.begin());
  fail_with(fmt::format("{} is unknown{}", quote(text()), suggestion(text(), words)),
            "choose from " + listed(words));
}

std::string Entry::as_flag_text() const {
  if (is_text()) {
    const bool is_name = key_ == "on" || key_ == "shape" || key_ == "layout" || key_ == "surface" ||
                         key_.starts_with("outline");
    return is_name ? text() : with_constants(text(), constants());
  }
  if (node_.is_integer()) return std::to_string(node_.as_integer()->get());
  if (!is_list()) return fmt::format("{}", number());
  std::string joined;
  for (const Entry& item : items()) {
    // A list of pairs is one outline; anything longer, or a file, is an outline of its own.
    const std::vector<Entry> inner = item.items();
    const bool is_outline =
        item.is_list() ? inner.size() > 2 : item.is_text() && key_.starts_with("outline");
    joined += (joined.empty() ? "" : is_outline ? ";" : ",") + item.as_flag_text();
  }
  return joined;
}

Section::Section(const std::optional<Entry>& table, const std::vector<std::string>& known) {
  if (!table) return;
  if (!table->node_.is_table())
    table->fail_with("it is not a table",
                     fmt::format("write [{}] on a line, and its keys below", table->key_));
  for (const auto& [key, node] : *table->node_.as_table()) {
    const Entry entry(node, with_underscores(key.str()), table->file_);
    if ((*this)[entry.key()]) entry.fail_with("it is given twice", "remove one");
    if (std::ranges::find(known, entry.key()) == known.end()) {
      const std::string home = home_of(entry.key());
      fail<InputError>("unknown key {} at {}\n  {} has no such key{}\n  its keys are {}",
                       quote(key.str()), entry.origin(),
                       table->key_.empty() ? "a case file" : "[" + table->key_ + "]",
                       home.empty() ? suggestion(entry.key(), known) : home, listed(known));
    }
    entries_.push_back(entry);
  }
}

std::optional<Entry> Section::operator[](std::string_view key) const {
  const auto found = std::ranges::find(entries_, key, &Entry::key);
  return found != entries_.end() ? std::optional(*found) : std::nullopt;
}

void Section::with(std::string_view key, const std::function<void(const Entry&)>& use) const {
  if (const std::optional<Entry> entry = (*this)[key]) use(*entry);
}

}  // namespace gmls::detail

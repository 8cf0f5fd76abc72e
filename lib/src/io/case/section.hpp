#pragma once

#include <toml++/toml.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/formula.hpp"

namespace gmls::detail {

/// What all values of one case file share.
struct CaseContext {
  std::string name;
  Constants constants{};
};

/// Whether a formula can use this name.
[[nodiscard]] bool is_identifier(std::string_view name);

/// One value of a case file. Every failure is an InputError that names its line.
class Entry {
 public:
  Entry(const toml::node& node, std::string key, const CaseContext& file)
      : node_(node), key_(std::move(key)), file_(file) {}

  Entry(const Entry& other, std::string key) : Entry(other.node_, std::move(key), other.file_) {}

  [[nodiscard]] const std::string& key() const { return key_; }
  /// "line 12 of heat.toml".
  [[nodiscard]] std::string origin() const;
  [[noreturn]] void fail_with(std::string_view cause, std::string_view remedy) const;
  /// Calls `body`, and adds this entry's line to what it throws.
  void blame(const std::function<void()>& body) const;

  [[nodiscard]] bool is_list() const { return node_.is_array(); }
  [[nodiscard]] bool is_text() const { return node_.is_string(); }
  [[nodiscard]] bool is_word(std::string_view word) const;
  /// A value that is no list counts as a list of one.
  [[nodiscard]] std::vector<Entry> items() const;

  /// A table's, in the file's order and with their keys as they are spelt.
  [[nodiscard]] std::vector<Entry> members() const;

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool flag() const;
  /// Also a constant formula, such as "2*pi".
  [[nodiscard]] double number() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] double within(double least, double most) const;
  [[nodiscard]] int whole(int least, int most = 1'000'000'000) const;
  /// The place of the text among `words`, where - and _ count as the same.
  [[nodiscard]] int choice(const std::vector<std::string>& words) const;
  /// As the command line would spell it: lists with commas, and lists of lists with semicolons.
  /// Constants are written out.
  [[nodiscard]] std::string as_flag_text() const;

  [[nodiscard]] const Constants& constants() const { return file_.constants; }
  [[nodiscard]] const toml::node& node() const { return node_; }

 private:
  friend class Section;
  const toml::node& node_;
  std::string key_;
  const CaseContext& file_;
};

/// A table of a case file, with no key but the known ones.
class Section {
 public:
  /// `table` may be absent. In keys, - counts as _.
  Section(const std::optional<Entry>& table, const std::vector<std::string>& known);

  [[nodiscard]] std::optional<Entry> operator[](std::string_view key) const;
  /// Calls `use` if the key is there.
  void with(std::string_view key, const std::function<void(const Entry&)>& use) const;

 private:
  std::vector<Entry> entries_;
};

/// Fills the context of `table` with its numbers, which may be formulas in each other.
void read_constants(const Entry& table, CaseContext& context);

/// Reads and parses the file. Throws InputError.
[[nodiscard]] toml::table parse_case_file(const std::string& file);

}  // namespace gmls::detail

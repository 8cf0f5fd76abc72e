#pragma once

#include <deque>
#include <filesystem>
#include <map>

#include "io/scanner.hpp"

namespace gmls::detail {

/// What a name is compared by: in lower case, without quotes, and without the blanks outside them.
[[nodiscard]] std::string plain_word(std::string_view text);
/// A name as it is shown.
[[nodiscard]] std::string without_quotes(std::string_view text);

/// A line such as "*Node, nset=Top", by the "Input syntax rules" of Abaqus' user's guide. The
/// keywords and parameters that make a mesh are spelled out, where the file shortens them.
struct Keyword {
  std::string name;  ///< in lower case and without spaces, as are the keys
  std::map<std::string, std::string> parameters;  ///< the values keep their quotes

  /// Empty if it is not given.
  [[nodiscard]] std::string operator[](const std::string& key) const;
};

/// The lines of an Abaqus input file, with those of the files that it includes in their place.
class Deck {
 public:
  Deck(std::string_view text, const std::string& file);

  /// Passes over any data that is left. False at the end.
  bool next_keyword(Keyword& keyword);
  /// The cells of the next line, less an empty last one. False where a keyword or the end comes.
  bool next_data(std::vector<std::string_view>& cells);
  /// Whether the last line of data ended with a comma.
  [[nodiscard]] bool is_continued() const { return is_continued_; }
  /// At the line that was last read.
  [[nodiscard]] Scanner& in() { return sources_.back().in; }
  [[nodiscard]] bool is_in_main_file() const { return sources_.size() == 1; }
  [[nodiscard]] const std::map<std::filesystem::path, int>& included() const {
    return times_included_;
  }

 private:
  struct Source {
    Source(std::string own_text, std::string_view borrowed, std::string name);

    std::string text;
    std::string file;
    Scanner in;
  };

  /// Moves to the next line with content, and returns it. Empty at the end.
  std::string_view peek();
  /// Whether the parameters go on after this line, which ends in a comma.
  [[nodiscard]] bool has_more_parameters();
  Keyword read_keyword();
  void include(const std::string& name);

  std::deque<Source> sources_;
  std::map<std::filesystem::path, int> times_included_;
  bool is_line_taken_ = false;
  bool is_continued_ = false;
};

}  // namespace gmls::detail

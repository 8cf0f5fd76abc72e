#include "io/openfoam/foam_file.hpp"

#include <zlib.h>

#include <algorithm>
#include <memory>

#include "io/input_file.hpp"
#include "support/fail.hpp"
#include "support/memory.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr std::size_t npos = std::string_view::npos;

std::string stored_name(const std::filesystem::path& path) {
  std::error_code unknown;
  const std::string packed = path.string() + ".gz";
  return !is_regular_file(path, unknown) && std::filesystem::is_regular_file(packed, unknown)
             ? packed
             : path.string();
}

std::string unpacked(const std::string& file, std::size_t limit) {
  const std::unique_ptr<gzFile_s, int (*)(gzFile)> stream(gzopen(file.c_str(), "rb"), gzclose);
  constexpr std::size_t chunk = 1U << 16U;
  std::string bytes;
  int count = stream ? 1 : -1;
  while (count > 0 && bytes.size() < limit) {
    const std::size_t size = bytes.size();
    if (size + chunk > bytes.capacity())
      require_memory(3.0 * static_cast<double>(size), 0, file, "use a larger machine");
    bytes.resize(size + chunk);
    count = gzread(stream.get(), &bytes[size], chunk);
    bytes.resize(size + std::max(count, 0));
  }
  int error = Z_ERRNO;
  if (stream) gzerror(stream.get(), &error);
  if (error == Z_OK) return bytes;
  fail<InputError>(
      "cannot read {}\n  it cannot be unpacked\n  it is cut short or damaged: copy it again", file);
}

bool is_punctuation(char c) {
  return c == '(' || c == ')' || c == '{' || c == '}' || c == '[' || c == ']' || c == ';';
}

/// The length of `text` up to and with `mark`, or all of it.
std::size_t through(std::string_view text, std::string_view mark, std::size_t from) {
  const std::size_t at = text.find(mark, from);
  return at == npos ? text.size() : at + mark.size();
}

bool starts_comment(std::string_view text, std::size_t at) {
  return text[at] == '/' && at + 1 < text.size() && (text[at + 1] == '/' || text[at + 1] == '*');
}

std::size_t token_length(std::string_view text) {
  if (is_punctuation(text[0])) return 1;
  if ((text[0] == '#' || text[0] == '$') && text.size() > 1 && text[1] == '{')
    return through(text, text[0] == '#' ? "#}" : "}", 2);
  std::size_t end = 1;
  if (text[0] == '"') {
    while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
    return std::min(end + 1, text.size());
  }
  while (end < text.size() && static_cast<unsigned char>(text[end]) > ' ' &&
         !is_punctuation(text[end]) && text[end] != '"' && !starts_comment(text, end))
    ++end;
  return end;
}

}  // namespace

bool has_foam_file(const std::filesystem::path& path) {
  std::error_code unknown;
  return std::filesystem::is_regular_file(stored_name(path), unknown);
}

FoamFile::FoamFile(const std::filesystem::path& path, std::size_t limit)
    : file_(stored_name(path)),
      bytes_(file_.ends_with(".gz") ? unpacked(file_, limit) : read_bytes(file_, limit)),
      in_(bytes_, file_) {
  if (peek() != "FoamFile") return;
  next();
  in_.part = "its header";
  auto header = dictionary();
  kind_ = header["class"];
  is_binary_ = header["format"] == "binary";
  const auto says = [&](std::string_view word) { return header["arch"].find(word) != npos; };
  if (says("label=64")) label_.bytes = 8;
  if (says("scalar=32")) real_.bytes = 4;
  real_.big_endian = label_.big_endian = says("MSB");
  in_.part = "its data";
}

void FoamFile::advance(std::size_t length) {
  const std::string_view text(in_.rest().data(), length);
  for (auto breaks = std::ranges::count(text, '\n'); breaks > 0; --breaks) in_.rest_of_line();
  in_.take(text.data() + text.size() - in_.rest().data());
}

std::string_view FoamFile::peek() {
  while (!in_.at_end()) {
    const std::string_view text = in_.rest();
    if (!starts_comment(text, 0)) return {text.data(), token_length(text)};
    advance(through(text, text[1] == '/' ? "\n" : "*/", 2));
  }
  return {};
}

bool FoamFile::at(char mark) {
  const std::string_view token = peek();
  return !token.empty() && token[0] == mark;
}

std::string_view FoamFile::next() {
  const std::string_view token = peek();
  if (token.empty()) in_.fail_as_cut_short();
  advance(token.size());
  return token;
}

void FoamFile::expect(char mark) {
  if (const std::string_view found = next(); found[0] != mark)
    in_.fail_here(fmt::format("found {} where {} should stand", quote(found), mark));
}

std::vector<std::string_view> FoamFile::entry() {
  std::vector<std::string_view> tokens;
  for (int depth = 0; depth > 0 || !at(';');) {
    const std::string_view token = tokens.emplace_back(next());
    depth += token == "{" || token == "(" ? 1 : token == "}" || token == ")" ? -1 : 0;
    if (depth == 0 && tokens.front() == "{") return tokens;
  }
  next();
  return tokens;
}

std::map<std::string_view, std::string_view> FoamFile::dictionary() {
  std::map<std::string_view, std::string_view> entries;
  expect('{');
  for (std::string_view key = next(); key != "}"; key = next()) {
    if (key == ";") continue;
    const std::vector<std::string_view> tokens = entry();
    if (!tokens.empty()) entries[key] = tokens.front();
  }
  return entries;
}

template <class Number>
std::vector<Number> FoamFile::list(int components, const NumberType& type) {
  std::vector<Number> numbers;
  const auto read_item = [&] {
    // A spherical tensor has one number, and brackets.
    const bool has_brackets = components > 1 || at('(');
    if (has_brackets) expect('(');
    for (int k = 0; k < components; ++k) {
      if constexpr (std::is_integral_v<Number>) {
        numbers.push_back(in_.as_integer(next()));
      } else {
        numbers.push_back(in_.as_real(next()));
      }
    }
    if (has_brackets) expect(')');
  };
  const bool has_count = !at('(');
  const std::int64_t count = has_count ? in_.as_integer(next()) : 0;
  if (has_count && count == 0 && !at('(')) return numbers;
  if (at('{')) {  // one item for all
    next();
    read_item();
    expect('}');
    const double size = static_cast<double>(count) * components;
    if (count < 0 || count > max_points) in_.fail_here("the length of a list is past the limit");
    require_memory(8 * size, 0, file_, "correct the length of its list");
    numbers.resize(count * components);
    for (std::size_t k = components; k < numbers.size(); ++k) numbers[k] = numbers[k - components];
    return numbers;
  }
  expect('(');
  if (is_binary_ && has_count) {
    in_.begin_binary();
    numbers.resize(in_.plausible(count, std::size_t{1} * components * type.bytes) * components);
    for (Number& number : numbers) {
      const char* stored = in_.take(type.bytes);
      if constexpr (std::is_integral_v<Number>) {
        const std::uint64_t bits = type.bits(stored);
        number = type.bytes == 4 ? static_cast<std::int32_t>(bits) : static_cast<Number>(bits);
      } else {
        number = type.value(stored);
      }
    }
  } else {
    while (!at(')')) read_item();
  }
  expect(')');
  if (has_count && std::ssize(numbers) / components != count) {
    in_.fail_here(
        fmt::format("a list announces {} items, and has {}", count, numbers.size() / components));
  }
  return numbers;
}

std::vector<double> FoamFile::reals(int components) { return list<double>(components, real_); }
std::vector<std::int64_t> FoamFile::labels() { return list<std::int64_t>(1, label_); }

}  // namespace gmls::detail

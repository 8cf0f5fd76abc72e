#include <algorithm>
#include <bit>
#include <charconv>

#include "io/limits.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "io/table/columns.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Kind = NumberType::Kind;

/// One number of an array's item. A structured array's items have several, with names.
struct Member {
  std::string name;
  NumberType type;
  std::size_t offset;
};

/// The Python dictionary that describes the array. It is never evaluated.
class Header {
 public:
  Header(std::string_view text, const std::string& file) : rest_(text), file_(file) {
    expect('{');
    while (!accept('}')) {
      const std::string_view key = string();
      expect(':');
      if (key == "descr") {
        read_members();
      } else if (key == "shape") {
        shape = tuple();
      } else if (key == "fortran_order") {
        fortran_order = accept("True");
        if (!fortran_order && !accept("False")) fail_as_damaged();
      } else {
        fail_as_damaged();
      }
      accept(',');
    }
    if (members.empty()) fail_as_damaged();
  }

  [[noreturn]] void reject(std::string_view cause, std::string_view remedy) const {
    fail<InputError>("cannot read {}\n  {}\n  {}", file_, cause, remedy);
  }

  std::vector<Member> members;
  std::size_t item_bytes = 0;
  std::vector<std::int64_t> shape;
  bool fortran_order = false;
  bool is_structured = false;

 private:
  [[noreturn]] void fail_as_damaged() const {
    reject("its header is damaged or has nested types, at " + quote(trimmed(rest_)),
           "save a plain array again with numpy.save");
  }

  bool accept(std::string_view word) {
    rest_ = trimmed(rest_);
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  bool accept(char c) { return accept({&c, 1}); }
  void expect(char c) {
    if (!accept(c)) fail_as_damaged();
  }

  std::string_view string() {
    const char mark = accept('\'') ? '\'' : accept('"') ? '"' : '\0';
    const std::size_t end = rest_.find(mark);
    if (mark == '\0' || end == std::string_view::npos) fail_as_damaged();
    return std::exchange(rest_, rest_.substr(end + 1)).substr(0, end);
  }

  std::vector<std::int64_t> tuple() {
    std::vector<std::int64_t> numbers;
    for (expect('('); !accept(')'); accept(',')) {
      const auto [stop, error] =
          std::from_chars(rest_.data(), rest_.data() + rest_.size(), numbers.emplace_back());
      if (error != std::errc() || numbers.back() < 0) fail_as_damaged();
      rest_.remove_prefix(stop - rest_.data());
      accept('L');  // as Python 2 writes long integers
    }
    return numbers;
  }

  /// A code such as <f8: the byte order, the kind and the size.
  void add_member(std::string name, std::string_view code) {
    const char kind = code.size() >= 2 ? code[1] : '?';
    int bytes = 0;
    if (code.size() > 2 && std::from_chars(&code[2], code.end(), bytes).ptr != code.end())
      bytes = 0;
    if (kind == 'V' && name.empty() && bytes > 0) {
      item_bytes += bytes;  // padding
      return;
    }
    if (kind == 'c') {
      reject("it holds complex values",
             "save real and imaginary parts as columns of their own, as numpy.c_[a.real, a.imag] "
             "makes them");
    }
    const bool is_whole = kind == 'i' || kind == 'u' || kind == 'b';
    if (!((is_whole || kind == 'f') && (bytes == 4 || bytes == 8)) &&
        !(is_whole && (bytes == 1 || bytes == 2))) {
      reject(fmt::format("it holds items of the type {}, and not plain numbers", quote(code)),
             "save the numbers alone, after astype(float)");
    }
    if (members.size() == max_columns) fail_as_damaged();
    const bool big_endian =
        code[0] == '>' || (code[0] != '<' && std::endian::native == std::endian::big);
    const Kind number = kind == 'f' ? Kind::real : kind == 'i' ? Kind::integer : Kind::natural;
    members.push_back({std::move(name), {number, bytes, big_endian}, item_bytes});
    item_bytes += bytes;
  }

  void read_members() {
    if (!members.empty()) fail_as_damaged();
    is_structured = accept('[');
    if (!is_structured) return add_member("", string());
    for (; !accept(']'); accept(',')) {
      expect('(');
      const std::string name(string());
      expect(',');
      const std::string_view code = string();
      const std::vector<std::int64_t> lengths = accept(',') ? tuple() : std::vector<std::int64_t>();
      expect(')');
      if (lengths.size() > 1 || name.size() > 1000) fail_as_damaged();
      if (lengths.empty()) add_member(name, code);
      for (std::int64_t k = 0; !lengths.empty() && k < lengths[0]; ++k)
        add_member(fmt::format("{}:{}", name, k), code);
    }
  }

  std::string_view rest_;
  const std::string& file_;
};

}  // namespace

Cloud read_npy(std::string_view bytes, const std::string& file, const ReadOptions& options,
               const Communicator& peers) {
  Scanner in(bytes, file);
  in.begin_binary();
  in.part = "its header";
  const int version = static_cast<unsigned char>(in.take(8)[6]);
  if (version < 1 || version > 3) in.fail_here("its version of NumPy's format is not 1, 2 or 3");
  const NumberType length_type{Kind::natural, version == 1 ? 2 : 4};
  const std::size_t length = length_type.bits(in.take(length_type.bytes));
  const Header header({in.take(length), length}, file);

  const std::vector<std::int64_t>& shape = header.shape;
  if (shape.empty() || shape.size() > (header.is_structured ? 1 : 2)) {
    header.reject(fmt::format("its array has {} axes", shape.size()),
                  "reshape it to have a row for each point");
  }
  if (std::ranges::count(shape, 0) > 0) return {};
  std::int64_t points = in.plausible(shape[0], header.item_bytes);
  std::int64_t width = in.plausible(shape.size() > 1 ? shape[1] : 1, points * header.item_bytes);
  const char* data = in.take(points * width * header.item_bytes);
  if (!in.rest().empty()) in.fail_here("more follows the array", "save one array to a file");

  std::size_t point_step = header.item_bytes * (header.fortran_order ? 1 : width);
  std::size_t column_step = header.item_bytes * (header.fortran_order ? points : 1);
  if (options.transposed && shape.size() == 2) {
    std::swap(points, width);
    std::swap(point_step, column_step);
  }
  check_table_shape(points, width, header.is_structured, file, options);
  const auto [first, last] = peers.part_of(points);
  data += first * point_step;
  points = last - first;
  std::vector<Field> columns;
  bool is_single = false;
  for (std::int64_t k = 0; k < width; ++k) {
    for (const Member& member : header.members) {
      Field& column = columns.emplace_back(Field{member.name, 1, std::vector<double>(points)});
      for (std::int64_t i = 0; i < points; ++i)
        column.values[i] =
            member.type.value(data + i * point_step + k * column_step + member.offset);
      is_single |= member.type.is_single() && (!header.is_structured || names_x(member.name));
    }
  }
  Cloud cloud = cloud_from_columns(std::move(columns), file, options);
  if (is_single) check_single_precision(cloud);
  return cloud;
}

}  // namespace gmls::detail

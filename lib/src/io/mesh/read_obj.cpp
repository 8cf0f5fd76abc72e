#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/limits.hpp"
#include "io/mesh/faces.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// The statements that say nothing about vertices or faces, between spaces.
constexpr std::string_view passed_over =
    " vt vp g o s mg usemtl mtllib usemap maplib cstype deg bmat step curv curv2 surf parm trim "
    "hole"
    " scrv sp end con bevel c_interp d_interp lod shadow_obj trace_obj ctech stech ";

class ObjReader {
 public:
  ObjReader(std::string_view text, const std::string& file) : in_(text, file), file_(file) {}

  Cloud read() {
    while (in_.find_content()) {
      const std::string keyword = lowercase(word());
      if (keyword == "v") {
        read_vertex();
      } else if (keyword == "vn") {
        normals_.push_back({number(), number(), number()});
      } else if (keyword == "f" || keyword == "l" || keyword == "p") {
        while (has_more()) read_corner(keyword == "p");
        end_cell(cloud_.cells, keyword == "l");
      } else if (passed_over.find(" " + keyword + " ") != std::string_view::npos) {
        while (has_more()) word();
      } else {
        in_.fail_here(fmt::format("{} is no statement of an OBJ file", quote(keyword)),
                      "correct it, or start the line with # to skip it");
      }
      in_.end_line("the statement");
    }
    for (const Index point : cloud_.cells.points) require_defined(point, cloud_.size(), "vertex");
    attach_normals();
    if (!colors_.values.empty()) cloud_.fields.push_back(std::move(colors_));
    return std::move(cloud_);
  }

 private:
  /// A backslash at a line's end continues the statement on the next.
  [[nodiscard]] bool is_continued(std::size_t at) const {
    const std::string_view rest = in_.rest().substr(at);
    if (!rest.starts_with('\\')) return false;
    const std::size_t next = rest.find_first_not_of(" \t\r", 1);
    return next != std::string_view::npos && rest[next] == '\n';
  }

  bool has_more() {
    while (!in_.at_line_end() && is_continued(0)) in_.rest_of_line();
    return !in_.at_line_end();
  }

  /// Without a backslash that stands right after it.
  std::string_view word() {
    const std::size_t end = in_.rest().find_first_of(" \t\r\n");
    if (end == std::string_view::npos || end < 2 || !is_continued(end - 1)) return in_.word();
    return {in_.take(end - 1), end - 1};
  }

  double number() {
    has_more();
    in_.on_line("a vertex or a normal");
    return in_.as_real(word());
  }

  /// After x, y and z may come a weight, which only curves use, or a colour.
  void read_vertex() {
    cloud_.provenance.lines.push_back(static_cast<Index>(in_.line()));
    for (int axis = 0; axis < 3; ++axis) cloud_.coordinates.push_back(number());
    std::size_t count = 0;
    std::array<double, 4> more{};
    while (has_more() && count < more.size()) more[count++] = number();
    if (count == 2) in_.fail_here("a vertex has 5 values, and not 3, 4, 6 or 7");
    if (count < 3 && colors_.values.empty()) return;
    colors_.values.resize(cloud_.coordinates.size(), std::numeric_limits<double>::quiet_NaN());
    if (count >= 3) std::copy_n(more.begin(), 3, colors_.values.end() - 3);
  }

  /// From 1, or backwards from the last so far if negative.
  Index reference(std::string_view text, std::int64_t so_far) const {
    std::int64_t number = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || stop != text.data() + text.size() || number == 0 ||
        number < -so_far || number > max_points)
      in_.fail_here(fmt::format("{} refers to no vertex or normal", quote(text)));
    return static_cast<Index>(number > 0 ? number - 1 : so_far + number);
  }

  void read_corner(bool is_own_cell) {
    const std::string_view text = word();
    const Index point = reference(text.substr(0, text.find('/')), cloud_.size());
    cloud_.cells.points.push_back(point);
    if (std::ranges::count(text, '/') == 2 && !text.ends_with('/'))
      uses_.emplace_back(point, reference(text.substr(text.rfind('/') + 1), std::ssize(normals_)));
    if (is_own_cell) end_cell(cloud_.cells);
  }

  void require_defined(Index index, std::int64_t count, std::string_view kind) const {
    if (index < count) return;
    fail<InputError>(
        "cannot read {}\n  a face uses {} {}, but the file has {}\n"
        "  it is cut short or damaged: save or copy it again",
        file_, kind, index + 1, count);
  }

  /// Normals belong to the corners of faces, so a vertex may have several.
  void attach_normals() {
    if (normals_.empty()) return;
    std::vector<Index> chosen(cloud_.size(), -1);
    for (Index i = 0; i < cloud_.size() && uses_.empty() && std::ssize(normals_) == cloud_.size();
         ++i)
      chosen[i] = i;
    bool agree = true;
    for (const auto& [point, normal] : uses_) {
      require_defined(normal, std::ssize(normals_), "normal");
      agree = agree && (chosen[point] < 0 || normals_[chosen[point]] == normals_[normal]);
      chosen[point] = normal;
    }
    if (!agree || std::ranges::count(chosen, -1) > 0) {
      cloud_.provenance.notes.emplace_back("left out the normals, which are not one to a vertex");
      return;
    }
    for (const Index normal : chosen)
      cloud_.normals.insert(cloud_.normals.end(), normals_[normal].begin(), normals_[normal].end());
  }

  Scanner in_;
  const std::string& file_;
  Cloud cloud_{.dimension = 3};
  Field colors_{"color", 3};
  std::vector<std::array<double, 3>> normals_;
  std::vector<std::pair<Index, Index>> uses_;  ///< a vertex, and its normal in one face
};

}  // namespace

Cloud read_obj(std::string_view text, const std::string& file) {
  return ObjReader(text, file).read();
}

}  // namespace gmls::detail

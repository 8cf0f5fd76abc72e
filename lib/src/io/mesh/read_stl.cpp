#include <fmt/format.h>

#include <cmath>
#include <map>

#include "io/input_file.hpp"
#include "io/mesh/faces.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr std::size_t title_bytes = 80;
constexpr std::size_t triangle_bytes = 50;
constexpr NumberType count_type{NumberType::Kind::natural, 4};

/// Triangles that share their equal corners, in the order of first appearance.
struct Surface {
  void add_corner(const std::array<double, 3>& corner, const Scanner& in) {
    if (!std::isfinite(corner[0] + corner[1] + corner[2])) in.fail_here("a corner is not finite");
    const auto [place, fresh] = places.try_emplace(corner, cloud.size());
    cloud.cells.points.push_back(place->second);
    if (!fresh) return;
    cloud.coordinates.insert(cloud.coordinates.end(), corner.begin(), corner.end());
    if (!in.is_binary()) cloud.provenance.lines.push_back(static_cast<Index>(in.line()));
  }

  Cloud cloud{.dimension = 3};
  std::map<std::array<double, 3>, Index> places;
};

/// A binary file's title may start with "solid" too.
bool is_binary(std::string_view bytes) {
  if (bytes.size() >= title_bytes + 4 &&
      bytes.size() == title_bytes + 4 + triangle_bytes * count_type.bits(&bytes[title_bytes]))
    return true;
  return bytes.substr(0, 4096).find('\0') != std::string_view::npos;
}

void read_binary(Scanner in, Surface& surface) {
  constexpr NumberType single{.bytes = 4};
  in.begin_binary();
  in.take(title_bytes);
  const auto count = static_cast<std::int64_t>(count_type.bits(in.take(4)));
  for (std::int64_t left = in.plausible(count, triangle_bytes); left > 0; --left) {
    const char* triangle = in.take(triangle_bytes);
    for (const char* at = triangle + 12; at < triangle + 48; at += 12)
      surface.add_corner({single.value(at), single.value(at + 4), single.value(at + 8)}, in);
    end_cell(surface.cloud.cells);
  }
  if (in.rest().size() >= triangle_bytes && in.rest().find_first_not_of('\0') != std::string::npos)
    in.fail_here(fmt::format("more follows the {} triangles that it announces", count));
  check_single_precision(surface.cloud);
}

void read_text(Scanner in, Surface& surface) {
  const auto require = [&](std::string_view found, std::string_view wanted) {
    if (lowercase(found) == wanted) return;
    if (in.rest().empty()) in.fail_as_cut_short();
    in.fail_here(fmt::format("found {} where STL has '{}'", quote(found), wanted));
  };
  const auto expect = [&](std::string_view wanted) { require(in.word(), wanted); };
  in.part = "a solid";
  while (in.find_content()) {
    expect("solid");
    in.rest_of_line();
    for (auto word = in.word(); !lowercase(word).starts_with("end"); word = in.word()) {
      if (lowercase(word) == "color") {
        in.rest_of_line();
        continue;
      }
      require(word, "facet");
      expect("normal");
      for (int axis = 0; axis < 3; ++axis) in.word();  // unused, and often not a number
      expect("outer");
      expect("loop");
      for (int corner = 0; corner < 3; ++corner) {
        expect("vertex");
        surface.add_corner({in.real(), in.real(), in.real()}, in);
      }
      expect("endloop");
      expect("endfacet");
      end_cell(surface.cloud.cells);
    }
    in.rest_of_line();
  }
}

}  // namespace

Cloud read_stl(std::string bytes, const std::string& file) {
  Surface surface;
  if (is_binary(bytes)) {
    read_binary({bytes, file}, surface);
  } else {
    read_text({with_newlines(std::move(bytes)), file}, surface);
  }
  Cloud& cloud = surface.cloud;
  cloud.provenance.notes.push_back(
      fmt::format("the corners of {} triangles are merged into {} points", cloud.cells.types.size(),
                  cloud.size()));
  return std::move(cloud);
}

}  // namespace gmls::detail

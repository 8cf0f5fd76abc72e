#include "io/vtk/reader/inspect.hpp"

#include <vtkXMLDataElement.h>
#include <vtkXMLDataParser.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <set>

#include "io/input_file.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

namespace fs = std::filesystem;

std::string_view attribute(vtkXMLDataElement& element, const char* name) {
  const char* text = element.GetAttribute(name);
  return text != nullptr ? text : "";
}

std::vector<vtkXMLDataElement*> children(vtkXMLDataElement& element) {
  std::vector<vtkXMLDataElement*> result(element.GetNumberOfNestedElements());
  for (int i = 0; i < std::ssize(result); ++i) result[i] = element.GetNestedElement(i);
  return result;
}

/// zlib packs at most 1032 bytes into one, and LZMA about 7000. An array of bits has 8 to a byte.
double most_values(const fs::path& path, std::string_view head) {
  const bool is_packed = head.find("DataCompressor") != std::string_view::npos;
  const double packing = !is_packed ? 8 : head.find("vtkLZMA") == std::string::npos ? 1100 : 8000;
  return packing * static_cast<double>(fs::file_size(path));
}

vtkSmartPointer<vtkXMLDataElement> parse_xml(const fs::path& path, const VtkMessages& messages) {
  std::ifstream stream(path, std::ios::binary);
  vtkNew<vtkXMLDataParser> parser;
  parser->SetStream(&stream);
  if (parser->Parse() != 0 && parser->GetRootElement() != nullptr) return parser->GetRootElement();
  fail_as_damaged(path.string(), messages.errors.empty() ? "it is not XML"
                                                         : "VTK says: " + messages.errors.front());
}

/// What the arrays on the points are, in words that a summary and its pieces must agree on.
void describe_arrays(vtkXMLDataElement& element, std::set<std::string>& arrays) {
  const std::string_view holder = element.GetName();
  for (vtkXMLDataElement* child : children(element)) {
    describe_arrays(*child, arrays);
    if (!holder.ends_with("PointData") && !holder.ends_with("Points") &&
        !holder.ends_with("Coordinates"))
      continue;
    const std::string_view components = attribute(*child, "NumberOfComponents");
    arrays.insert(fmt::format("{} of {} {}",
                              holder.ends_with("Data") ? attribute(*child, "Name") : "coordinates",
                              components.empty() ? "1" : components, attribute(*child, "type")));
  }
}

class XmlInspector {
 public:
  XmlInspector(VtkSource& source, const VtkMessages& messages)
      : source_(source), messages_(messages), file_(source.path.string()) {}

  void inspect() {
    const vtkSmartPointer<vtkXMLDataElement> root = parse_xml(source_.path, messages_);
    const std::string type(attribute(*root, "type"));
    source_.is_unstructured = type == "UnstructuredGrid";
    source_.is_collection = type == "Collection" || type.starts_with("vtk") ||
                            type == "PUnstructuredGrid" || type == "PPolyData";
    if (source_.is_collection) {
      list_parts(*root, "");

    } else if (vtkXMLDataElement* grid = root->FindNestedElementWithName(type.c_str());
               grid != nullptr && !attribute(*grid, "WholeExtent").empty()) {
      check_pieces(*grid);
    }
  }

 private:
  void list_parts(vtkXMLDataElement& element, std::string_view block) {
    if (!attribute(element, "name").empty()) block = attribute(element, "name");
    const std::string_view name =
        std::max(attribute(element, "file"), attribute(element, "Source"));
    const std::optional<double> time = parse_number(attribute(element, "timestep"));
    if (!name.empty() && !std::isnan(time.value_or(0)))
      source_.parts[time].push_back({name, std::string(block)});
    for (vtkXMLDataElement* child : children(element)) list_parts(*child, block);
  }

  /// Of a structured grid. VTK leaves the points that no piece gives as it found them in memory.
  void check_pieces(vtkXMLDataElement& grid) {
    const auto extent_of = [&](vtkXMLDataElement& element, const char* name) {
      std::array<int, 6> ends{};
      if (element.GetVectorAttribute(name, 6, ends.data()) == 6) return ends;
      fail_as_damaged(file_, "an extent is not six whole numbers");
    };
    const auto points_in = [](const std::array<int, 6>& ends) {
      double count = 1;
      for (int k = 0; k < 6; k += 2) count *= std::max(0.0, 1.0 + ends[k + 1] - ends[k]);
      return count;
    };
    const std::array<int, 6> whole = extent_of(grid, "WholeExtent");
    double covered = 0;
    for (vtkXMLDataElement* piece : children(grid)) {
      if (std::string_view(piece->GetName()) != "Piece") continue;
      const std::array<int, 6> ends = extent_of(*piece, "Extent");
      if (points_in(ends) == 0) continue;
      covered += points_in(ends);
      for (int k = 0; k < 6; k += 2) {
        if (ends[k] < whole[k] || ends[k + 1] > whole[k + 1])
          fail_as_damaged(file_, "a piece reaches past the whole extent");
      }
      if (const auto name = attribute(*piece, "Source"); !name.empty()) check_arrays(grid, name);
    }
    if (covered >= points_in(whole)) return;
    fail<InputError>(
        "cannot read {}\n  its pieces hold {} of the grid's {} points\n"
        "  give the file that lists all pieces, such as a .pvti, .pvtr or .pvts",
        file_, covered, points_in(whole));
  }

  /// VTK copies a piece's bytes as if they had the summary's types.
  void check_arrays(vtkXMLDataElement& summary, std::string_view name) {
    const fs::path path = listed_file(source_.path, name, listed_);
    source_.most_values += most_values(path, read_bytes(path, 4096));
    std::set<std::string> wanted;
    std::set<std::string> found;
    for (vtkXMLDataElement* child : children(summary)) describe_arrays(*child, wanted);
    describe_arrays(*parse_xml(path, messages_), found);
    for (const std::string& array : wanted) {
      if (found.contains(array)) continue;
      fail_as_damaged(file_, fmt::format("its piece {} has no {}", quote(name), quote(array)));
    }
  }

  VtkSource& source_;
  const VtkMessages& messages_;
  std::string file_;
  std::set<fs::path> listed_;
};

}  // namespace

void fail_as_damaged(const std::string& file, std::string_view cause) {
  fail<InputError>(
      "cannot read {}\n  {}\n  it is cut short, damaged or of another format: save or copy it "
      "again",
      file, cause);
}

fs::path listed_file(const fs::path& list, std::string_view name, std::set<fs::path>& listed) {
  fs::path path = list.parent_path() / name;
  if (std::error_code unknown; !fs::is_regular_file(path, unknown)) {
    fail<InputError>(
        "cannot read {}\n  it lists {}, and there is no such file\n"
        "  copy it together with the files that it lists",
        list.string(), quote(name));
  }
  if (!listed.insert(fs::canonical(path)).second)
    fail_as_damaged(list.string(), fmt::format("it lists {} twice", quote(name)));
  return path;
}

VtkSource inspect_vtk(const fs::path& path, const VtkMessages& messages) {
  if (std::error_code unknown; !fs::is_regular_file(path, unknown)) {
    fail<InputError>("cannot read {}\n  VTK cannot read from a pipe\n  save it to a file first",
                     path.string());
  }
  InputFile input(path);
  const std::string head(input.head().substr(0, 4096));
  const auto has = [&](std::string_view text) { return head.find(text) != std::string::npos; };
  VtkSource source{path, trimmed(head).starts_with('<'), most_values(path, head)};
  if (!source.is_xml) {
    if (input.mark() != nullptr || !has("\n")) source.text = with_newlines(input.take_all());
  } else if (input.mark() != nullptr && input.mark() != std::string_view("UTF-8")) {
    fail<InputError>("cannot read {}\n  VTK cannot read XML in UTF-16\n  save it again as UTF-8",
                     path.string());
  } else if (!has("<UnstructuredGrid") && !has("<PolyData")) {
    XmlInspector(source, messages).inspect();
  } else {
    source.is_unstructured = has("<UnstructuredGrid");
  }
  return source;
}

}  // namespace gmls::detail

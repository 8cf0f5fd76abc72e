#include <algorithm>

#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t npos = std::string_view::npos;

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// In lower case, and without the marks and zeros of wide encodings.
std::string first_words(std::string_view head) {
  std::string text = lowercase(head.substr(0, 4096));
  if (wide_encoding(head) != nullptr) std::erase(text, '\0');
  text.erase(0, text.find_first_not_of("\xEF\xBB\xBF\xFE\xFF \t\r\n"));
  return text;
}

bool starts_with_line(std::string_view text, std::string_view line) {
  return trimmed(text.substr(0, text.find_first_of("\r\n"))) == line;
}

[[noreturn]] void refuse(const std::string& file, std::string_view cause,
                         std::string_view remedy = "export the points as a .csv or .vtu file") {
  fail<InputError>("cannot read {}\n  {}\n  {}", file, cause, remedy);
}

/// Keeps a file that only looks like a table from being read as one.
void refuse_other_formats(std::string_view head, std::string_view text, const std::string& ending,
                          const std::string& file) {
  if (head.starts_with("PK\x03\x04")) {
    refuse(file, "it is a zip archive, as .xlsx and .npz files are",
           "unpack it, or save the points as a .csv or .npy file");
  }
  for (const std::string_view mark : {"\x1F\x8B"sv, "\xFD\x37zXZ"sv, "\x28\xB5\x2F\xFD"sv}) {
    if (head.starts_with(mark)) refuse(file, "it is compressed", "unpack it first");
  }
  if (text.starts_with("version https://git-lfs"))
    refuse(file, "it is Git LFS's pointer to a file", "fetch the file with git lfs pull");
  if (text.starts_with("$nod")) {
    refuse(file, "version 1 of Gmsh's format is not supported",
           "save the mesh with gmsh -format msh41 or msh22");
  }
  if (is_one_of(ending, {".msh", ".cas"}) && text.starts_with('(')) {
    refuse(file, "it is a Fluent mesh, not a Gmsh mesh",
           "export its nodes from Fluent as ASCII, or convert it to .vtu in ParaView");
  }
  if (ending == ".msh") refuse(file, "it does not start with $MeshFormat as Gmsh files do");
  if (ending == ".ply") refuse(file, "it does not start with the line 'ply' as PLY files do");
  if (ending == ".npy") refuse(file, "it does not start as NumPy's files do");
  if (is_one_of(ending, {".off", ".ele", ".poly", ".face", ".edge", ".inp", ".mesh", ".su2", ".geo",
                         ".mtx", ".json", ".toml", ".xdmf", ".xml", ".vtkhdf"}))
    refuse(file, fmt::format("gmls does not read points from {} files", ending));
}

/// Decoding would damage the binary data that may follow a header in text.
bool has_binary_data(FileFormat format, std::string_view bytes) {
  if (wide_encoding(bytes) != nullptr) return false;
  const std::string text = first_words(bytes.substr(0, 65536));
  if (format == FileFormat::ply) return text.find("format ascii") == npos;
  return format == FileFormat::gmsh && bytes.find('\0') != npos;
}

}  // namespace

FileFormat detect_format(std::string_view head, const std::string& file) {
  const std::string ending = lowercase(std::filesystem::path(file).extension().string());
  const std::string text = first_words(head);
  if (head.size() <= 4096 && text.empty())
    refuse(file, "the file is empty", "give a file with points in it");
  if (head.starts_with("\x93NUMPY")) return FileFormat::npy;
  if (text.starts_with("$meshformat") || text.starts_with("$comments")) return FileFormat::gmsh;
  if (starts_with_line(text, "ply")) return FileFormat::ply;
  if (text.starts_with("# vtk datafile") ||
      (text.starts_with('<') && text.find("<vtkfile") != npos))
    return FileFormat::vtk;
  refuse_other_formats(head, text, ending, file);
  if (is_one_of(ending, {".vtk", ".vtu", ".vtp", ".vts", ".vtr", ".vti", ".vtm", ".pvd"}) ||
      ending.starts_with(".pvt"))
    return FileFormat::vtk;
  if (ending == ".stl" || (text.starts_with("solid") && text.find("outer loop") != npos))
    return FileFormat::stl;
  if (text.find('\0') != npos) refuse(file, "it is a binary file of an unknown kind");
  if (ending == ".obj") return FileFormat::obj;
  return ending == ".node" ? FileFormat::node : FileFormat::table;
}

Cloud parse_cloud(FileFormat format, std::string bytes, const std::string& file,
                  const ReadOptions& options) {
  if (format == FileFormat::npy) return read_npy(bytes, file, options);
  if (format == FileFormat::stl) return read_stl(std::move(bytes), file);
  if (!has_binary_data(format, bytes)) decode_text(bytes, file);
  if (format == FileFormat::gmsh) return read_gmsh(bytes, file);
  if (format == FileFormat::ply) return read_ply(bytes, file);
  if (format == FileFormat::obj) return read_obj(bytes, file);
  if (format == FileFormat::node) return read_node(bytes, file);
  return read_table(bytes, file, options);
}

}  // namespace gmls::detail

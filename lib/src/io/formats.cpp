#include <algorithm>

#include "io/input_file.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t npos = std::string_view::npos;

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

/// In lower case, and without leading white space.
std::string first_words(std::string_view head) {
  std::string text = lowercase(head.substr(0, 1U << 16U));
  text.erase(0, text.find_first_not_of(" \t\r\n"));
  return text;
}

bool starts_with_line(std::string_view text, std::string_view line) {
  return trimmed(text.substr(0, text.find_first_of("\r\n"))) == line;
}

/// The first few lines that are not blank, and not comments that start with `mark`.
std::vector<std::string_view> first_lines(std::string_view text, std::string_view mark) {
  constexpr std::size_t enough = 100;
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < enough) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size() - 1);
    const std::string_view line = trimmed(text.substr(0, end + 1));
    if (!line.empty() && !line.starts_with(mark)) lines.push_back(line);
    text.remove_prefix(end + 1);
  }
  return lines;
}

/// Whether the line has this word, followed by an equals sign.
bool assigns(std::string_view line, std::string_view key) {
  for (std::size_t at = line.find(key); at != npos; at = line.find(key, at + 1)) {
    if ((at == 0 || line[at - 1] < 'a') && trimmed(line.substr(at + key.size())).starts_with('='))
      return true;
  }
  return false;
}

bool is_tecplot(const std::vector<std::string_view>& lines) {
  const auto starts = [](std::string_view line, std::string_view key) {
    return line.starts_with(key) && assigns(line, key);
  };
  for (const std::string_view line : lines) {
    const bool is_zone =
        line == "zone" ||
        ((line.starts_with("zone ") || line.starts_with("zone,") || line.starts_with("zone\t")) &&
         line.find('=') != npos);
    if (starts(line, "variables") || (is_zone && line != "zone")) return true;
    // A caption or a drawing may come first, and go on for many lines.
    const std::string_view record = line.substr(0, line.find_first_of(" ,\t"));
    if (is_one_of(record, {"text", "geometry", "customlabels"})) {
      return std::ranges::any_of(lines, [&](auto later) { return starts(later, "variables"); }) ||
             (assigns(line, "x") && assigns(line, "y"));
    }
    // A table may have a title too.
    if (!is_zone && !starts(line, "title") && !starts(line, "filetype") &&
        !line.starts_with("datasetauxdata"))
      return false;
    if (assigns(line, "variables")) return true;
  }
  return false;
}

/// A count, a line of comment, and then an element and a position on each line.
bool is_xyz(std::string_view text) {
  const std::string lines = with_newlines(std::string(text.substr(0, text.find('\0'))));
  const std::string file;
  Scanner in(lines, file);
  std::string_view count = in.rest_of_line();
  for (; count == "0"; count = in.rest_of_line()) {
    if (in.rest_of_line().find("timestep") != npos) return true;  // of a frame without atoms
  }
  if (count.empty() || count.find_first_not_of("0123456789") != npos) return false;
  const std::string_view comment = in.rest_of_line();
  if (assigns(comment, "properties") || assigns(comment, "lattice")) return true;
  const std::vector<std::string_view> words = split(comment, ' ');
  if (std::ranges::count(words, "x") > 0 && std::ranges::count(words, "y") > 0)
    return false;  // a header
  const std::vector<std::string_view> atom = in.words_of_line();
  const auto is_number = [](std::string_view word) { return parse_number(word).has_value(); };
  if (atom.size() < 4 || !std::all_of(atom.begin() + 1, atom.begin() + 4, is_number)) return false;
  if (!is_number(atom[0])) return atom[0][0] >= 'a' && atom[0][0] <= 'z';
  // With a number for the species, only the comment tells it from a table that starts with a count:
  // a header or a first row would be as wide as the next row.
  return atom[0].find_first_not_of("0123456789") == npos &&
         Scanner(comment, file).words_of_line().size() != atom.size();
}

bool is_pcd(const std::vector<std::string_view>& lines) {
  const auto has = [&](std::string_view start) {
    return std::ranges::any_of(lines,
                               [&](std::string_view line) { return line.starts_with(start); });
  };
  return !lines.empty() && (lines[0].starts_with("version") || lines[0].starts_with("fields")) &&
         has("fields ") && has("size ");
}

bool is_abaqus(const std::vector<std::string_view>& lines, const std::string& ending) {
  if (lines.empty() || (!lines[0].starts_with('*') && ending != ".inp")) return false;
  return std::ranges::any_of(lines, [](std::string_view line) {
    std::string keyword(line.substr(0, line.find(',')));
    std::erase_if(keyword, [](char c) { return c == ' ' || c == '\t'; });
    return is_one_of(keyword, {"*heading", "*node", "*part", "*include", "*preprint"});
  });
}

bool is_database(std::string_view head, std::string_view text) {
  for (const std::string_view mark : {"\x89HDF\r\n"sv, "CDF\x01"sv, "CDF\x02"sv, "CDF\x05"sv}) {
    if (head.starts_with(mark)) return true;
  }
  const std::vector<std::string_view> lines = first_lines(text, "#");
  return head.substr(0, 32).find("ADF Database") != npos ||
         (lines.size() > 1 && lines[0] == "format" && lines[1].find("ensight") != npos);
}

/// Of the formats that solvers and instruments write.
std::optional<FileFormat> format_by_content(std::string_view head, std::string_view text,
                                            const std::string& ending) {
  if (head.starts_with("LASF") && head.find('\0') != npos) return FileFormat::las;
  if (text.starts_with("item: ")) return FileFormat::lammps;
  const std::vector<std::string_view> lines = first_lines(text, "#");
  if (text.starts_with("# .pcd") || is_pcd(lines)) return FileFormat::pcd;
  if (is_tecplot(lines)) return FileFormat::tecplot;
  if (is_abaqus(first_lines(text, "**"), ending)) return FileFormat::abaqus;
  if (is_xyz(text)) return FileFormat::xyz;
  return std::nullopt;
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
  if (head.starts_with("#!TDV") || head.starts_with("#!SZPLT"))
    refuse(file, "it is a binary Tecplot file", "write it from Tecplot as ASCII");
  if (text.substr(0, 4096).find("\nfoamfile") != npos || text.starts_with("foamfile"))
    refuse(file, "it is one file of an OpenFOAM case", "give the case's folder");
  if (text.starts_with("lammps data file") || text.starts_with("lammps description"))
    refuse(file, "it is a LAMMPS data file", "write a dump of it, with read_data and write_dump");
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
  if (ending == ".inp") refuse(file, "it has no *Heading or *Node as Abaqus files do");
  if (ending == ".npy") refuse(file, "it does not start as NumPy's files do");
  if (is_one_of(ending, {".off", ".ele", ".poly", ".face", ".edge", ".mesh", ".su2", ".geo", ".mtx",
                         ".json", ".toml", ".xdmf", ".xml"}))
    refuse(file, fmt::format("gmls does not read points from {} files", ending));
}

/// with_newlines() would damage the binary data that may follow a header in text.
bool has_binary_data(FileFormat format, std::string_view bytes) {
  if (format == FileFormat::ply || format == FileFormat::pcd) {
    const std::string text = first_words(bytes);
    const std::string_view keyword = format == FileFormat::ply ? "format" : "data";
    for (const std::string_view line :
         first_lines(text, format == FileFormat::ply ? "comment" : "#")) {
      if (line.starts_with(keyword))
        return !trimmed(line.substr(keyword.size())).starts_with("ascii");
    }
    return true;
  }
  return format == FileFormat::gmsh && bytes.find('\0') != npos;
}

}  // namespace

FileFormat detect_format(std::string_view head, const std::string& file) {
  const std::string ending = lowercase(std::filesystem::path(file).extension().string());
  const std::string text = first_words(head);
  if (is_one_of(ending, {".foam", ".openfoam"})) return FileFormat::openfoam;
  if (is_database(head, text)) return FileFormat::database;
  if (head.size() <= 4096 && text.empty())
    refuse(file, "the file is empty", "give a file with points in it");
  if (head.starts_with("\x93NUMPY")) return FileFormat::npy;
  if (text.starts_with("$meshformat") || text.starts_with("$comments")) return FileFormat::gmsh;
  if (starts_with_line(text, "ply")) return FileFormat::ply;
  if (text.starts_with("# vtk datafile") ||
      (text.starts_with('<') && text.find("<vtkfile") != npos))
    return FileFormat::vtk;
  if (const std::optional<FileFormat> format = format_by_content(head, text, ending))
    return *format;
  refuse_other_formats(head, text, ending, file);
  if (is_one_of(ending, {".vtk", ".vtu", ".vtp", ".vts", ".vtr", ".vti", ".vtm", ".pvd"}) ||
      ending.starts_with(".pvt"))
    return FileFormat::vtk;
  if (ending == ".stl" || (text.starts_with("solid") && text.find("outer loop") != npos))
    return FileFormat::stl;
  if (text.find('\0') < 4096) {
    refuse(file, "it has zero bytes, so it is a binary file of an unknown kind, or text in UTF-16",
           "save text as UTF-8, or export the points as a .csv or .vtu file");
  }
  if (ending == ".obj") return FileFormat::obj;
  return ending == ".node" ? FileFormat::node : FileFormat::table;
}

Cloud parse_cloud(FileFormat format, std::string bytes, const std::string& file,
                  const ReadOptions& options, const FrameTaker& take_frame) {
  if (format == FileFormat::npy) return read_npy(bytes, file, options);
  if (format == FileFormat::stl) return read_stl(std::move(bytes), file);
  if (format == FileFormat::las) return read_las(bytes, file);
  if (!has_binary_data(format, bytes)) bytes = with_newlines(std::move(bytes));
  if (format == FileFormat::gmsh) return read_gmsh(bytes, file);
  if (format == FileFormat::ply) return read_ply(bytes, file);
  if (format == FileFormat::obj) return read_obj(bytes, file);
  if (format == FileFormat::node) return read_node(bytes, file);
  if (format == FileFormat::tecplot) return read_tecplot(bytes, file, options, take_frame);
  if (format == FileFormat::lammps) return read_lammps(bytes, file, take_frame);
  if (format == FileFormat::xyz) return read_xyz(bytes, file, take_frame);
  if (format == FileFormat::pcd) return read_pcd(bytes, file);
  if (format == FileFormat::abaqus) return read_abaqus(bytes, file);
  return read_table(bytes, file, options);
}

}  // namespace gmls::detail

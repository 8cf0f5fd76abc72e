#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace gmls {

namespace detail {
class Geometry;
}

/// A point's place in its cloud, from 0; also a row or column of an operator.
using Index = std::int32_t;
/// A place among the non-zeros of an operator, of which there may be more than 2^31.
using Offset = std::int64_t;

/// Values at the points, or on the cells.
struct Field {
  std::string name{};
  int components = 1;
  std::vector<double> values{};  ///< points (or cells) x components, row-major
};

/// A table's column of text, with an entry for each point. If a field has the same name, it spells
/// those of its integers that a double would change, such as 007 or 2^60 + 1, and is empty
/// elsewhere.
struct TextColumn {
  std::string name{};
  std::vector<std::string> values{};
};

/// The cells of a mesh file. They draw results, show the boundary, and may carry averages.
struct Cells {
  std::vector<std::uint8_t> types{};  ///< VTK's cell type numbers
  std::vector<Offset> offsets{0};     ///< cell c has points[offsets[c]] to points[offsets[c+1]-1]
  std::vector<Index> points{};
  std::vector<Field> fields{};
  /// The faces of the cells that are polyhedra, by cell. Each face is its number of corners, and
  /// then their places among the cell's own points, in order around it.
  std::map<Index, std::vector<int>> faces{};
};

/// A named set of points, such as a Gmsh physical group.
struct Group {
  std::string name{};
  std::vector<Index> points{};  ///< ascending
  bool boundary = false;        ///< the file marks these points as lying on the domain's edge
  /// The edges, faces or cells that the file puts in the group. Without any, it has those whose
  /// points are all in it.
  Cells cells{};
};

/// Where a cloud came from, for messages.
struct Provenance {
  std::string file{};
  std::vector<Index> lines{};        ///< each point's line in the file, from 1; may be empty
  std::vector<std::string> notes{};  ///< how the reader understood the file
  /// For a cloud that was made from another: names a point as it is in that one.
  std::function<std::string(Index)> describe{};
  /// Further files that it was made from, such as a deck's included files or a shape's outline.
  std::vector<std::string> other_files{};
  bool was_in_radians = false;  ///< its longitudes and latitudes, which are degrees now
};

/// Points in 1, 2 or 3 dimensions, and what a file says about them.
struct Cloud {
  int dimension = 0;
  std::vector<double> coordinates{};  ///< points x dimension, row-major
  /// Empty, or points x dimension: outward, and 0 inside. On a surface, the surface's own.
  std::vector<double> normals{};
  std::vector<Field> fields{};
  std::vector<Group> groups{};
  Cells cells{};
  /// The constant value of each axis past `dimension`, which the writers restore.
  std::array<double, 3> constant_coordinates{};
  Provenance provenance{};
  /// When the fields hold. VTK's files keep it, as the TimeValue that ParaView reads.
  std::optional<double> time{};
  /// The period along each axis that the file or the recipe gives, or 0. The program and case files
  /// use it; a caller of the library passes it on as StencilOptions::periodic.
  std::array<double, 3> periodic{};
  /// Not 0 along one axis if this is the middle section of a mesh that is one cell thick there.
  /// .vtu and .vtk files get the solid cells back.
  std::array<double, 3> thickness{};
  /// x and y are longitude and latitude. A caller passes it on as StencilOptions::geographic.
  bool geographic = false;
  /// The writers put them back.
  std::vector<TextColumn> texts{};

  [[nodiscard]] Index size() const;
  /// By its name or, if that is unambiguous, by its name in any letter case and without a unit.
  /// Throws InputError, listing the names there are.
  [[nodiscard]] const Field& field(std::string_view name) const;
  [[nodiscard]] const Group& group(std::string_view name) const;
};

/// Borrowed points: a Cloud, or the caller's own arrays. They must outlive the view.
class CloudView {
 public:
  CloudView(const Cloud& cloud);
  /// Takes a temporary over, so that `.targets = make_cloud(...)` can be stored.
  CloudView(Cloud&& cloud);
  /// `coordinates` is points x dimension, row-major; `normals` is empty or has the same shape.
  CloudView(std::span<const double> coordinates, int dimension,
            std::span<const double> normals = {});

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] std::span<const double> coordinates() const { return coordinates_; }
  [[nodiscard]] std::span<const double> normals() const { return normals_; }
  /// The viewed cloud; null for plain arrays.
  [[nodiscard]] const Cloud* cloud() const { return cloud_; }

  /// The point's coordinates, 0 past the dimension.
  [[nodiscard]] std::array<double, 3> point(Index index) const {
    const double* first = coordinates_.data() + static_cast<Offset>(index) * dimension_;
    return {first[0], dimension_ > 1 ? first[1] : 0, dimension_ > 2 ? first[2] : 0};
  }

  /// For messages: "point 17 (line 19 of wall.csv; x = 0.25, y = 0)".
  [[nodiscard]] std::string describe(Index index) const;

 private:
  friend class detail::Geometry;

  std::span<const double> coordinates_;
  std::span<const double> normals_;
  int dimension_;
  Index size_ = 0;
  const Cloud* cloud_ = nullptr;
  std::shared_ptr<const Cloud> owned_;
  std::shared_ptr<const detail::Geometry> geometry_;
};

}  // namespace gmls

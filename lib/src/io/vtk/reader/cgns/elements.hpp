#pragma once

#include <span>

#include "gmls/cloud.hpp"
#include "io/vtk/reader/cgns/node.hpp"

namespace gmls::detail {

/// The sections of an unstructured zone. They share one numbering of their elements.
class CgnsElements {
 public:
  /// `version` is that of the library that wrote the file.
  CgnsElements(const CgnsNode& zone, Index points, double version);

  /// The elements of the highest dimension, by their numbers.
  [[nodiscard]] Cells cells() const;
  /// One for each section of a lower dimension, but for the faces that make up polyhedra.
  [[nodiscard]] std::vector<Group> boundary_groups() const;
  /// Adds an element's points, and marks a group of lower elements as a boundary. False if there is
  /// no such element.
  bool add_to(Group& group, std::int64_t element) const;

 private:
  struct Section {
    CgnsNode node;
    std::int64_t first = 0;
    int dimension = 0;
    std::vector<int> types{};  ///< CGNS's
    std::vector<std::size_t> offsets{0};
    std::vector<std::int64_t> items{};  ///< points from 0, or a polyhedron's faces with their signs

    [[nodiscard]] std::span<const std::int64_t> operator[](std::size_t k) const {
      return {items.data() + offsets[k], items.data() + offsets[k + 1]};
    }
  };

  static Section read_section(const CgnsNode& node, Index points, double version);
  void add_cells_of_parents();
  [[nodiscard]] const Section* section_of(std::int64_t element) const;
  /// Reversed for a negative number.
  [[nodiscard]] std::vector<Index> face(std::int64_t element, const Section& user) const;

  std::vector<Section> sections_;  ///< by their first numbers
  int dimension_ = 0;
};

}  // namespace gmls::detail

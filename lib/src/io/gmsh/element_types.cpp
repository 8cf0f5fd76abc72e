#include "io/gmsh/element_types.hpp"

#include <vtkCellType.h>

#include <algorithm>
#include <array>

namespace gmls::detail {
namespace {

constexpr std::array<std::uint8_t, 9> in_order{0, 1, 2, 3, 4, 5, 6, 7, 8};
constexpr std::array<std::uint8_t, 6> wedge{0, 2, 1, 3, 5, 4};
constexpr std::array<std::uint8_t, 10> tetra10{0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
constexpr std::array<std::uint8_t, 27> hexahedron27{0,  1,  2,  3,  4,  5,  6,  7,  8,
                                                    11, 13, 9,  16, 18, 19, 17, 10, 12,
                                                    14, 15, 22, 23, 21, 24, 20, 25, 26};

constexpr std::span<const std::uint8_t> first(std::size_t count) {
  return {in_order.data(), count};
}

constexpr ElementType line(int type, int nodes) { return {type, 1, nodes, VTK_LINE, first(2)}; }
constexpr ElementType triangle(int type, int nodes) {
  return {type, 2, nodes, VTK_TRIANGLE, first(3)};
}
constexpr ElementType quad(int type, int nodes) { return {type, 2, nodes, VTK_QUAD, first(4)}; }
constexpr ElementType tetra(int type, int nodes) { return {type, 3, nodes, VTK_TETRA, first(4)}; }
constexpr ElementType hexahedron(int type, int nodes) {
  return {type, 3, nodes, VTK_HEXAHEDRON, first(8)};
}
constexpr ElementType prism(int type, int nodes) { return {type, 3, nodes, VTK_WEDGE, wedge}; }
constexpr ElementType pyramid(int type, int nodes) {
  return {type, 3, nodes, VTK_PYRAMID, first(5)};
}

// clang-format off
constexpr std::array element_types{
    triangle(2, 3), tetra(4, 4), line(1, 2), quad(3, 4), hexahedron(5, 8), prism(6, 6), pyramid(7, 5),
    ElementType{15, 0, 1, VTK_VERTEX, first(1)},
    ElementType{8, 1, 3, VTK_QUADRATIC_EDGE, first(3)},
    ElementType{9, 2, 6, VTK_QUADRATIC_TRIANGLE, first(6)},
    ElementType{16, 2, 8, VTK_QUADRATIC_QUAD, first(8)},
    ElementType{10, 2, 9, VTK_BIQUADRATIC_QUAD, first(9)},
    ElementType{11, 3, 10, VTK_QUADRATIC_TETRA, tetra10},
    ElementType{17, 3, 20, VTK_QUADRATIC_HEXAHEDRON, std::span(hexahedron27).first(20)},
    ElementType{12, 3, 27, VTK_TRIQUADRATIC_HEXAHEDRON, hexahedron27},
    line(26, 4), line(27, 5), line(28, 6),
    triangle(20, 9), triangle(21, 10), triangle(22, 12), triangle(23, 15), triangle(24, 15), triangle(25, 21),
    quad(36, 16), quad(37, 25), quad(38, 36), quad(39, 12), quad(40, 16), quad(41, 20),
    tetra(29, 20), tetra(30, 35), tetra(31, 56),
    hexahedron(92, 64), hexahedron(93, 125), hexahedron(94, 216),
    prism(13, 18), prism(18, 15), prism(90, 40), prism(91, 75),
    pyramid(14, 14), pyramid(19, 13), pyramid(118, 30), pyramid(119, 55)};
// clang-format on

}  // namespace

const ElementType* find_element_type(std::int64_t gmsh_type) {
  const auto* found = std::ranges::find(element_types, gmsh_type, &ElementType::gmsh_type);
  return found == element_types.end() ? nullptr : found;
}

}  // namespace gmls::detail

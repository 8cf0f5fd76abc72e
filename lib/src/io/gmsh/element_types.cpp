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
    // Complete elements from order 3 on, and then those with nodes only on their edges.
    line(26, 4), line(27, 5), line(28, 6), line(62, 7), line(63, 8), line(64, 9), line(65, 10), line(66, 11),
    triangle(21, 10), triangle(23, 15), triangle(25, 21), triangle(42, 28), triangle(43, 36), triangle(44, 45),
    triangle(45, 55), triangle(46, 66),
    triangle(20, 9), triangle(22, 12), triangle(24, 15), triangle(52, 18), triangle(53, 21), triangle(54, 24),
    triangle(55, 27), triangle(56, 30),
    quad(36, 16), quad(37, 25), quad(38, 36), quad(47, 49), quad(48, 64), quad(49, 81), quad(50, 100), quad(51, 121),
    quad(39, 12), quad(40, 16), quad(41, 20), quad(57, 24), quad(58, 28), quad(59, 32), quad(60, 36), quad(61, 40),
    tetra(29, 20), tetra(30, 35), tetra(31, 56), tetra(71, 84), tetra(72, 120), tetra(73, 165), tetra(74, 220),
    tetra(75, 286),
    tetra(137, 16), tetra(32, 22), tetra(33, 28), tetra(79, 34), tetra(80, 40), tetra(81, 46), tetra(82, 52),
    tetra(83, 58),
    hexahedron(92, 64), hexahedron(93, 125), hexahedron(94, 216), hexahedron(95, 343), hexahedron(96, 512),
    hexahedron(97, 729), hexahedron(98, 1000),
    hexahedron(99, 32), hexahedron(100, 44), hexahedron(101, 56), hexahedron(102, 68), hexahedron(103, 80),
    hexahedron(104, 92), hexahedron(105, 104),
    // These two start at order 2.
    prism(13, 18), prism(90, 40), prism(91, 75), prism(106, 126), prism(107, 196), prism(108, 288), prism(109, 405),
    prism(110, 550),
    prism(18, 15), prism(111, 24), prism(112, 33), prism(113, 42), prism(114, 51), prism(115, 60), prism(116, 69),
    prism(117, 78),
    pyramid(14, 14), pyramid(118, 30), pyramid(119, 55), pyramid(120, 91), pyramid(121, 140), pyramid(122, 204),
    pyramid(123, 285), pyramid(124, 385),
    pyramid(19, 13), pyramid(125, 21), pyramid(126, 29), pyramid(127, 37), pyramid(128, 45), pyramid(129, 53),
    pyramid(130, 61), pyramid(131, 69)};
// clang-format on

}  // namespace

const ElementType* find_element_type(std::int64_t gmsh_type) {
  const auto* found = std::ranges::find(element_types, gmsh_type, &ElementType::gmsh_type);
  return found == element_types.end() ? nullptr : found;
}

}  // namespace gmls::detail

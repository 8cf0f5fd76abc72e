#include "cloud/cell_shapes.hpp"

#include <algorithm>
#include <utility>

namespace gmls::detail {

const CellShape* shape_of(int type) {
  static const std::vector<CellShape> shapes{
      {2, 3, {5, 22, 34, 69, 76}, {{0, 1}, {1, 2}, {2, 0}}, {0, 1, 2, 2}},
      {2, 4, {9, 23, 28, 30, 70, 77}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {0, 1, 3, 2}},
      {2, 4, {8}, {{0, 1}, {1, 3}, {3, 2}, {2, 0}}, {0, 1, 2, 3}},
      {2, 0, {7}, {}, {}},
      {3,
       4,
       {10, 24, 71, 78},
       {{0, 1, 2}, {0, 1, 3}, {1, 2, 3}, {0, 2, 3}},
       {0, 1, 2, 2, 3, 3, 3, 3}},
      {3,
       8,
       {12, 25, 29, 33, 72, 79},
       {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
       {0, 1, 3, 2, 4, 5, 7, 6}},
      {3,
       8,
       {11},
       {{0, 1, 3, 2}, {4, 5, 7, 6}, {0, 1, 5, 4}, {1, 3, 7, 5}, {3, 2, 6, 7}, {2, 0, 4, 6}},
       {0, 1, 2, 3, 4, 5, 6, 7}},
      {3,
       6,
       {13, 26, 31, 32, 73, 80},
       {{0, 1, 2}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
       {0, 1, 2, 2, 3, 4, 5, 5}},
      {3,
       5,
       {14, 27, 37},
       {{0, 1, 2, 3}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
       {0, 1, 3, 2, 4, 4, 4, 4}},
      {1, 2, {3, 21, 35, 68, 75}, {{0}, {1}}, {0, 1}},
      {0, 1, {1}, {}, {0}}};
  for (const CellShape& shape : shapes) {
    if (std::ranges::find(shape.types, type) != shape.types.end()) return &shape;
  }
  return nullptr;
}

int cell_dimension(const Cells& cells) {
  int highest = 0;
  int last_type = -1;
  for (const int type : cells.types) {
    if (type == std::exchange(last_type, type)) continue;
    if (const CellShape* shape = shape_of(type)) highest = std::max(highest, shape->dimension);
  }
  return highest;
}

}  // namespace gmls::detail

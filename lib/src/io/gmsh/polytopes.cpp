#include "io/gmsh/polytopes.hpp"

#include "io/mesh/faces.hpp"

namespace gmls::detail {

Polytope::Polytope(GmshScanner& in, int own_dimension,
                   const std::function<Index(std::int64_t)>& point_of)
    : dimension(own_dimension), tag(in.size()) {
  for (std::int64_t left = dimension == 3 ? in.plausible(in.size()) : 1; left > 0; --left) {
    std::vector<Index>& face = faces.emplace_back(in.plausible(in.size()));
    if (face.size() < 3) in.fail_here("a polygon has fewer than three nodes");
    for (Index& point : face) point = point_of(in.size());
  }
  if (faces.empty()) in.fail_here("a polyhedron has no faces");
  for (std::int64_t left = in.plausible(in.size()) * (dimension + 1); left > 0; --left) in.size();
}

void Polytope::add_to(Cells& cells) const {
  if (dimension == 3) return add_polyhedron(faces, cells);
  cells.points.insert(cells.points.end(), faces[0].begin(), faces[0].end());
  end_cell(cells);
}

std::int64_t read_polytope_count(GmshScanner& in, std::int64_t dimension) {
  constexpr std::int64_t polygon = 34;
  constexpr std::int64_t polyhedron = 35;
  const std::int64_t type = in.integer();
  const std::int64_t count = in.plausible(in.size());
  if ((dimension != 2 || type != polygon) && (dimension != 3 || type != polyhedron))
    in.fail_here(
        "a block of polytopes has neither polygons on a surface nor polyhedra in a volume");
  // Where each element starts and the last ends, which their own counts tell as well.
  for (std::int64_t k = 0; k <= count; ++k) in.size();
  return count;
}

}  // namespace gmls::detail

#include "pde/weak/sheet.hpp"

#include "fit/least_norm.hpp"

namespace gmls::detail {
namespace {

/// Pieces that turn by more than 40 degrees meet at a crease: an octagon is one, a decagon a
/// circle.
constexpr double crease_cosine = 0.766;
/// A smooth sheet's fit misses its vertices by less than this share of their height. At a blunt
/// corner, or where an arc meets a line, it misses by more.
constexpr double largest_miss = 0.04;
/// Heights below this share of the patch are rounding, which in single precision is this large.
constexpr double flat_height = 1e-5;

const Basis& basis_of(int dimension, int degree) {
  static const std::vector<Basis> all = [] {
    std::vector<Basis> bases;
    bases.reserve(std::size_t{2} * (max_degree + 1));
    for (int k = 0; k < 2 * (max_degree + 1); ++k) bases.emplace_back(1 + k % 2, k / 2);
    return bases;
  }();
  return all[2 * degree + dimension - 1];
}

Point chart_place(const Bulge& bulge, const Point& offset) {
  return {dot(bulge.axes[0], offset) / bulge.reach, dot(bulge.axes[1], offset) / bulge.reach, 0};
}

}  // namespace

Point Bulge::across(const Point& offset) const {
  return offset - dot(axes[0], offset) * axes[0] - dot(axes[1], offset) * axes[1];
}

Point Bulge::height(const Point& offset) const {
  Point sum{};
  if (degree == 0) return sum;
  std::array<double, basis_size(2, max_degree)> values{};
  basis_of(dimension, degree).evaluate(chart_place(*this, offset), 1, values.data());
  for (std::size_t k = 0; k < coefficients.size(); ++k) sum = sum + values[k] * coefficients[k];
  return sum;
}

Sheet::Sheet(const Mesh& mesh, int dimension, std::vector<Vertices> given, int degree,
             const Team& team)
    : pieces(std::move(given)),
      bulges(pieces.size()),
      mesh_(mesh),
      dimension_(dimension),
      stars_(mesh.vertex_count(), pieces) {
  find_neighbors();
  team.run_ranges(std::ssize(pieces), 256, [&](Offset first, Offset last, int /*worker*/) {
    for (auto piece = static_cast<Index>(first); piece < last; ++piece) {
      for (int tried = degree; tried >= 2 && bulges[piece].degree == 0 && bulges[piece].reach > 0;
           --tried)
        bulges[piece] = fit(piece, tried);
    }
  });
}

std::vector<Index> Sheet::pieces_with(std::span<const Index> vertices) const {
  std::vector<Index> found;
  for (const Index piece : stars_[vertices[0]]) {
    if (std::ranges::all_of(vertices,
                            [&](Index k) { return std::ranges::count(pieces[piece], k) > 0; }))
      found.push_back(piece);
  }
  return found;
}

void Sheet::find_neighbors() {
  neighbors_.assign(pieces.size(), {-1, -1, -1});
  for (Index piece = 0; piece < std::ssize(pieces); ++piece) {
    for (int k = 0; k <= dimension_; ++k) {
      const Vertices side = facet_vertices(pieces[piece], k);
      const std::vector<Index> all = pieces_with(std::span(side).first(dimension_));
      const Point along = dimension_ == 2 ? unit(mesh_.chord(side[0], side[1])) : Point{};
      const auto leaving = [&](Index other) {
        const Index apex = *std::ranges::find_if(
            pieces[other], [&](Index v) { return std::ranges::count(side, v) == 0; });
        const Point offset = mesh_.chord(side[0], apex);
        return unit(offset - dot(offset, along) * along);
      };
      const bool is_twin = all.size() == 2 && pieces[all[0]] == pieces[all[1]];
      if (all.size() == 2 && !is_twin && dot(leaving(all[0]), leaving(all[1])) < -crease_cosine) {
        neighbors_[piece][k] = all[0] + all[1] - piece;
      } else if (all[0] == piece) {
        (all.size() == 1 ? rims : creases).push_back(side);
      }
    }
  }
}

/// Layer by layer. Added vertices lie on chords, and not on the sheet.
std::vector<Index> Sheet::vertices_around(Index piece, std::size_t count) const {
  std::vector<Index> reached{piece};
  std::vector<Index> vertices;
  for (std::size_t next = 0; next < reached.size() && vertices.size() < count;) {
    for (const std::size_t end = reached.size(); next < end; ++next) {
      for (int k = 0; k <= dimension_; ++k) {
        const Index vertex = pieces[reached[next]][k];
        const Index other = neighbors_[reached[next]][k];
        if (vertex < mesh_.point_count() && std::ranges::count(vertices, vertex) == 0)
          vertices.push_back(vertex);
        if (other >= 0 && std::ranges::count(reached, other) == 0) reached.push_back(other);
      }
    }
  }
  return vertices;
}

/// A reach of 0 says that no lower degree need be tried.
Bulge Sheet::fit(Index piece, int degree) const {
  const Vertices& corners = pieces[piece];
  const Basis& basis = basis_of(dimension_, degree);
  if (corners[dimension_] >= mesh_.point_count()) return {.reach = 0};
  // More vertices than terms, so that the fit can miss.
  const std::vector<Index> vertices =
      vertices_around(piece, dimension_ == 1 ? degree + 2 : 3 * basis.size() / 2 + 1);
  if (std::ssize(vertices) <= basis.size()) return {};
  Bulge bulge{dimension_, degree, {unit(mesh_.chord(corners[0], corners[1]))}};
  if (dimension_ == 2) bulge.axes[1] = unit(bulge.across(mesh_.chord(corners[0], corners[2])));
  std::vector<Point> offsets;
  std::vector<Point> heights;
  heights.reserve(vertices.size());
  for (const Index vertex : vertices)
    heights.push_back(bulge.across(offsets.emplace_back(mesh_.chord(corners[0], vertex))));
  bulge.reach = reach_of(offsets);
  if (reach_of(heights) < flat_height * bulge.reach) return {.reach = 0};

  // The piece's own corners come first, and weigh so much that the fit passes through them.
  std::vector<double> kernel(vertices.size(), 1e-12);
  std::fill_n(kernel.begin(), dimension_ + 1, 1.0);
  std::vector<Point> places;
  places.reserve(offsets.size());
  for (const Point& offset : offsets) places.push_back(chart_place(bulge, offset));
  LeastNormSolver solver;
  if (!solver.factorize(basis, places, kernel)) return {};
  std::vector<double> weights(vertices.size());
  for (int monomial = 0; monomial < basis.size(); ++monomial) {
    std::vector<double> wanted(basis.size());
    wanted[monomial] = 1;
    solver.solve(wanted, weights);
    Point& sum = bulge.coefficients.emplace_back();
    for (std::size_t j = 0; j < weights.size(); ++j) sum = sum + weights[j] * heights[j];
  }
  const double allowed = largest_miss * reach_of(heights);
  for (std::size_t j = 0; j < offsets.size(); ++j) {
    if (!(norm(bulge.height(offsets[j]) - heights[j]) <= allowed)) return {};
  }
  return bulge;
}

}  // namespace gmls::detail

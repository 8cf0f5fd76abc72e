#include "pde/bounded/vertex_function.hpp"

namespace gmls::detail {

VertexFunction::VertexFunction(const VertexContext& context, std::vector<TermFactor> factors,
                               std::vector<Index> vertices, const std::vector<Index>& points,
                               std::vector<Point> normals)
    : size_(context.mesh.size()),
      vertices_(std::move(vertices)),
      places_(std::make_unique<PointPlaces>(
          context.domain, vertices_.empty() ? context.mesh.points : points, std::move(normals))),
      function_(*places_, std::move(factors), context.equations, context.team),
      gathered_(function_.reads.size()),
      derivatives_(function_.reads.size()) {}

const Eigen::VectorXd& VertexFunction::evaluate(const VertexState& state) {
  const auto vertex_at = [&](Index site) { return vertices_.empty() ? site : vertices_[site]; };
  for (std::size_t k = 0; k < function_.reads.size(); ++k) {
    const auto [unknown, axis] = function_.reads[k];
    const Offset first = Offset{unknown} * size_;
    function_.inputs[k] = &state.u[first];
    if (vertices_.empty() && axis == UnknownRead::value) continue;
    gathered_[k].resize(places_->size());
    for (Index site = 0; site < places_->size(); ++site) {
      const Offset place = first + vertex_at(site);
      gathered_[k][site] =
          axis == UnknownRead::value ? state.u[place] : state.gradients[place][axis];
    }
    function_.inputs[k] = gathered_[k].data();
  }
  try {
    function_.evaluate(state.time);
  } catch (TermFailure& failure) {
    failure.site = vertex_at(failure.site);
    throw;
  }
  return function_.values;
}

const Eigen::VectorXd* VertexFunction::differentiate(int unknown, const VertexState& state) {
  const std::size_t k =
      std::ranges::find(function_.reads, UnknownRead{unknown}) - function_.reads.begin();
  if (k == function_.reads.size()) return nullptr;
  function_.differentiate(k, state.scales[unknown] > 0 ? state.scales[unknown] : 1,
                          derivatives_[k]);
  return &derivatives_[k];
}

}  // namespace gmls::detail

#include "support/problems.hpp"

#include "gmls/case_file.hpp"

#include "io/formula.hpp"

namespace gmls::test {

Coefficient formula(const std::string& text) {
  const detail::Formula parsed(text, {"x", "y", "z", "t", "nx", "ny", "nz"});
  const auto function = [parsed](const Place& at) {
    return parsed(std::array{at.x, at.y, at.z, at.t, at.nx, at.ny, at.nz});
  };
  return parsed.uses("t") ? Coefficient::in_time(function) : Coefficient::in_space(function);
}

Case case_of(const std::string& text, const std::string& mesh) {
  const TemporaryFolder folder;
  folder.write("part.msh", mesh);
  return read_case(folder.write("case.toml", text));
}

Cloud line(int cells, bool periodic, double length) {
  Cloud cloud{.dimension = 1};
  for (int i = 0; i < cells + (periodic ? 0 : 1); ++i)
    cloud.coordinates.push_back(length * i / cells);
  if (!periodic) cloud.groups = {{"left", {0}, true}, {"right", {cells}, true}};
  return cloud;
}

Cloud square(int cells, Layout layout, bool periodic, std::uint64_t seed) {
  const double period = periodic ? 1 : 0;
  return make_cloud(
      {.layout = layout, .spacing = 1.0 / cells, .periodic = {period, period, 0}, .seed = seed});
}

SpaceOptions three_points(bool periodic) {
  return {.stencil = {.neighbors = 3, .periodic = {periodic ? 1.0 : 0.0, 0, 0}}};
}

SpaceOptions of_degree(int degree, bool periodic) {
  const double period = periodic ? 1 : 0;
  return {.stencil = {.degree = degree, .periodic = {period, period, 0}}};
}

BoundaryCondition held(const Coefficient& value, const std::string& on) {
  return {.on = on, .value = value};
}

BoundaryCondition sloped(const Coefficient& value, const std::string& on) {
  return {.on = on, .type = Type::neumann, .value = value};
}

double steady_order(const std::vector<Cloud>& clouds, const Equation& equation,
                    const SpaceOptions& space) {
  std::vector<Case> levels;
  levels.reserve(clouds.size());
  for (const Cloud& cloud : clouds) levels.push_back({cloud, manufactured(cloud, equation), space});
  return study_convergence(levels).observed_order.value_or(ErrorNorms{}).l2;
}

}  // namespace gmls::test

#include "pde/conditions.hpp"

#include "pde/boundary.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Type = BoundaryCondition::Type;

const Group* named_group(const Cloud& cloud, const std::string& on) {
  const auto name_of = [](const Group& group) { return lowercase(group.name); };
  return !on.empty() && std::ranges::count(cloud.groups, lowercase(on), name_of) > 0
             ? &cloud.group(on)
             : nullptr;
}

std::vector<bool> members_of(const Domain& domain, const BoundaryCondition& condition,
                             const std::string& name) {
  std::vector<bool> members(domain.size(), condition.on.empty() && condition.where.is_given());
  if (members[0]) return members;
  std::vector<std::string> known;
  known.reserve(domain.cloud.groups.size());
  for (const Group& group : domain.cloud.groups) known.push_back(group.name);
  if (const Group* group = named_group(domain.cloud, condition.on)) {
    for (const Index point : group->points) members[point] = true;
  } else if (condition.on.empty() || condition.on == "boundary") {
    for (Index point = 0; point < domain.size(); ++point)
      members[point] = domain.on_boundary(point);
  } else {
    std::vector<std::string> words = known;
    words.emplace_back("boundary");
    fail<InputError>(
        "{} is on {}, which is no group of the cloud{}\n  its groups are {}\n"
        "  name one of them, or \"boundary\" for the whole boundary, or pick points with `where`",
        name, quote(condition.on), suggestion(condition.on, words), listed(known));
  }
  return members;
}

std::string group_names(const Domain& domain, const std::vector<Index>& points) {
  std::vector<std::string> names;
  for (const Group& group : domain.cloud.groups) {
    const auto count = domain.peers().count(std::ranges::count_if(
        group.points, [&](Index point) { return std::ranges::binary_search(points, point); }));
    if (count > 0 && group.boundary)
      names.push_back(fmt::format("{} ({} points)", quote(group.name), count));
  }
  return names.empty() ? "they are in no group" : "they are in " + listed(names);
}

}  // namespace

Conditions::Conditions(Domain& domain, const Equation& equation, const Coefficients& coefficients,
                       double end)
    : datum(domain.size(), -1),
      chosen(domain.size(), -1),
      domain_(domain),
      equation_(equation),
      coefficients_(coefficients) {
  std::vector<ConditionSite> sites;
  std::vector<Index> need_normals;
  for (int index = 0; index < std::ssize(equation.boundary); ++index) {
    const BoundaryCondition& condition = equation.boundary[index];
    const std::string& name = names_.emplace_back(
        condition.origin.empty() ? fmt::format("boundary condition {}", index + 1)
                                 : "the condition at " + condition.origin);
    if (condition.where.varies_in_time())
      fail<InputError>("{} picks its points by time\n  use t only in its value", name);
    const std::vector<bool> members = members_of(domain, condition, name);
    bool matches = false;
    const std::size_t before = sites.size();
    for (Index point = 0; point < domain.size(); ++point) {
      if (!members[point] || (condition.where.is_given() &&
                              domain.value(condition.where, name, domain.place(point, 0)) == 0))
        continue;
      matches = true;
      const Index original = domain.original(point);
      if (chosen[original] >= 0) continue;
      chosen[original] = index;
      sites.push_back({original, point, {}, index});
      if (has_slope(sites.back())) need_normals.push_back(original);
    }
    matches = domain.peers().any(matches);
    const bool has_facets = group_of(index) != nullptr && !group_of(index)->cells.types.empty();
    if (matches && domain.peers().all(sites.size() == before && !has_facets) &&
        (!condition.on.empty() || condition.where.is_given()))
      domain.notes.push_back(name + " has no effect: earlier entries take all its points");
    if (!matches && !condition.may_be_empty) {
      fail<InputError>(
          "{} picks no point\n  so it would have no effect; a periodic axis has no boundary\n"
          "  remove it, or allow for rounding as in where = \"x < 1e-9\"",
          name);
    }
  }
  domain.adopt(need_normals);
  std::ranges::sort(sites, {}, &ConditionSite::point);
  for (ConditionSite& site : sites) site.normal = domain.normal(site.point);
  for (const ConditionSite& site : sites) has_slope(site) ? add_faces(site) : fixed.push_back(site);
  for (Index k = data_size() - 1; k >= 0; --k)
    datum[(k < std::ssize(fixed) ? fixed[k] : faces[k - fixed.size()]).point] = k;
  if (const std::string point = require_conditions(end); !point.empty()) {
    domain.notes.push_back(
        "the flow comes in at a shallow angle where there is no condition, as at " + point +
        "; u is extrapolated there");
  }
}

bool Conditions::is_natural(int condition, const Place& at) const {
  const BoundaryCondition& given = equation_.boundary[condition];
  return given.type == Type::robin ? domain_.value(given.b, names_[condition], at) != 0
                                   : given.type != Type::dirichlet;
}

const Group* Conditions::group_of(int condition) const {
  return named_group(domain_.cloud, equation_.boundary[condition].on);
}

std::string Conditions::label(int condition) const {
  if (condition < 0) return "boundary";
  if (const Group* group = group_of(condition)) return group->name;
  return equation_.boundary[condition].where.is_given() ? fmt::format("condition {}", condition + 1)
                                                        : "boundary";
}

void Conditions::add_faces(const ConditionSite& site) {
  if (!domain_.on_boundary(site.point)) {
    fail<InputError>(
        "{} needs a normal at {}\n  that point has neighbours on all sides\n"
        "  add on = \"boundary\" to pick only boundary points, or give the cloud normals",
        names_[site.condition], domain_.describe(site.given));
  }
  // A corner has no normal of its own, so it takes the condition of each side with that side's.
  std::vector<ConditionSite> own;
  for (const Side& side : domain_.sides(site.point)) {
    const ConditionSite face{site.point, site.given, side.normal, chosen[side.witness]};
    if (face.condition >= 0 && has_slope(face)) own.push_back(face);
  }
  if (std::ranges::count(own, site.condition, &ConditionSite::condition) == 0) own = {site};
  faces.insert(faces.end(), own.begin(), own.end());
}

std::string Conditions::require_conditions(double end) const {
  std::vector<Index> lacking;
  bool diffuses = false;
  std::vector<Index> seeping;
  const std::vector<Index> sampled = domain_.some_points(1000);
  for (const double time : sample_times(coefficients_.vary_in_time(), end)) {
    double fastest = 0;
    double strongest = 0;
    for (const Index point : sampled) {
      const Place at = domain_.place(point, time);
      fastest = std::max(fastest, norm(coefficients_.velocity(at)));
      strongest = std::max(strongest, coefficients_.diffusion(at)[0][0]);
    }
    fastest = domain_.peers().max(fastest);
    strongest = domain_.peers().max(strongest);
    for (Index point = 0; point < domain_.size(); ++point) {
      if (!domain_.on_wall(point) || domain_.original(point) != point || datum[point] >= 0 ||
          !domain_.share.owns(point))
        continue;
      const Place at = domain_.place(point, time);
      Point velocity = coefficients_.velocity(at);
      if (!equation_.flux.empty()) {
        const double u = domain_.value(equation_.initial, "the initial value", at);
        const double step = 1e-6 * (std::abs(u) + 1e-6);
        velocity[0] += (equation_.flux[0](u + step) - equation_.flux[0](u - step)) / (2 * step);
        fastest = std::max(fastest, 1e-6);
      }
      const Point normal = domain_.normal(point);
      const bool has_diffusion = along(coefficients_.diffusion(at), normal) > 1e-14 * strongest;
      // The margins allow for estimated normals along a wall, and for rounding where it is at rest.
      const auto is_flat = [&] {
        const auto is_level = [&](const Neighbor& other) {
          return domain_.on_boundary(other.point) &&
                 dot(domain_.normal(other.point), normal) > 1 - 1e-10;
        };
        return std::ranges::count_if(domain_.nearest(point, 6 * domain_.dimension()), is_level) >=
               2;
      };
      const double inflow = -dot(velocity, normal) / (0.1 * norm(velocity) + 0.01 * fastest);
      const bool is_shallow = inflow > 0.01 && inflow <= 1 && is_flat();
      const bool flows_in = inflow > 1 || (is_shallow && inflow > 0.55);
      if (is_shallow && seeping.empty()) seeping = {point};
      const auto has_one = [&](const Neighbor& other) { return datum[other.point] >= 0; };
      if ((!has_diffusion && !flows_in) ||
          (domain_.edge[point] == Edge::guessed &&
           std::ranges::any_of(domain_.nearest(point, 4 * domain_.dimension()), has_one)))
        continue;
      lacking.push_back(point);
      diffuses = diffuses || has_diffusion;
    }
    const auto [count, first] = domain_.tally(lacking);
    if (count == 0) continue;
    diffuses = domain_.peers().any(diffuses);
    fail<InputError>(
        "{} no condition at {} boundary point{}, such as {}\n  {}, and {}\n"
        "  add a [[boundary]] entry for them{}",
        equation_.boundary.empty() ? "there is" : "the entries leave", count, count > 1 ? "s" : "",
        first, group_names(domain_, lacking),
        diffuses ? "diffusion needs one on the whole boundary" : "the flow comes in there",
        diffuses ? " (type = \"neumann\" insulates), or make the cloud periodic"
                 : ", or make the cloud periodic");
  }
  return domain_.tally(seeping).second;
}

Place Conditions::place(const ConditionSite& site, double time) const {
  const Point x = domain_.position(site.given);
  return {x[0], x[1], x[2], time, site.normal[0], site.normal[1], site.normal[2], site.given};
}

double Conditions::value(const ConditionSite& site, const Coefficient& coefficient,
                         double time) const {
  return domain_.value(coefficient, names_[site.condition], place(site, time));
}

double Conditions::fixed_value(int condition, const Place& at) const {
  const BoundaryCondition& given = equation_.boundary[condition];
  const double value = domain_.value(given.value, names_[condition], at);
  if (given.type != Type::robin) return value;
  const double result = value / domain_.value(given.a, names_[condition], at);
  if (std::isfinite(result) && !is_natural(condition, at)) return result;
  fail<InputError>(
      "{} cannot be imposed at {}\n  where b starts at 0, it must stay 0, and a must not be 0\n"
      "  correct a or b",
      names_[condition], domain_.describe(at));
}

double Conditions::value_at(int condition, Index point, double time) const {
  return fixed_value(
      condition, is_fixed(point) ? place(fixed[datum[point]], time) : domain_.place(point, time));
}

void Conditions::data(double time, Eigen::VectorXd& values) const {
  values.resize(data_size());
  Index k = 0;
  for (const ConditionSite& site : fixed)
    values[k++] = fixed_value(site.condition, place(site, time));
  for (const ConditionSite& site : faces)
    values[k++] = value(site, equation_.boundary[site.condition].value, time);
}

bool Conditions::data_vary() const {
  return std::ranges::any_of(equation_.boundary, [](const BoundaryCondition& condition) {
    return condition.value.varies_in_time() || condition.a.varies_in_time();
  });
}

std::span<const ConditionSite> Conditions::faces_of(Index point) const {
  if (datum[point] < std::ssize(fixed)) return {};
  const auto first = faces.begin() + (datum[point] - std::ssize(fixed));
  return {first, std::find_if(first, faces.end(),
                              [&](const ConditionSite& face) { return face.point != point; })};
}

Point Conditions::face_normal(Index point) const {
  Point sum{};
  for (const ConditionSite& face : faces_of(point)) sum = sum + face.normal;
  return sum;
}

Slope Conditions::slope(const ConditionSite& face, double time) const {
  const BoundaryCondition& condition = equation_.boundary[face.condition];
  if (condition.type == Type::neumann) return {1, 0};
  if (condition.type == Type::flux) {
    if (!coefficients_.has_diffusion()) return {0, 0};
    const double p = along(coefficients_.diffusion(place(face, time)), face.normal);
    if (p > 0 && !coefficients_.has_tensor())
      return {1 / p, -value(face, condition.transfer, time) / p};
    fail<NumericalError>(
        "{} is on the flux, which does not determine du/dn where the diffusion is {}",
        names_[face.condition], p > 0 ? "a tensor" : "0");
  }
  const double b = value(face, condition.b, time);
  if (b == 0) {
    fail<InputError>("{} has b = 0 at t = {}\n  b must be 0 always or never",
                     names_[face.condition], time);
  }
  return {1 / b, -value(face, condition.a, time) / b};
}

}  // namespace gmls::detail

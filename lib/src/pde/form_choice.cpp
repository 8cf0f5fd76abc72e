#include "pde/form_choice.hpp"

#include <fmt/format.h>

#include <numbers>

#include "pde/boundary.hpp"
#include "stepping/scheme.hpp"

namespace gmls::detail {
namespace {

/// Data are rough where the fourth difference along a spacing or two exceeds this share of their
/// range. A jump of that size does, and so does a wave of under about five spacings.
constexpr double rough_share = 0.03;
/// At least so many segments are probed, so that a small cloud's gaps hide no source.
constexpr std::int64_t least_segments = 20000;
/// Collocation's error grows with a tensor's anisotropy, unless the points are stretched to match.
constexpr double largest_anisotropy = 12;
/// Neighbouring normals that differ by less, about 25 degrees, belong to one smooth piece.
constexpr double smooth_cosine = 0.9;

struct Segment {
  Index from;
  Index to;  ///< where a field is read
  Point step;
};

class Inspection {
 public:
  Inspection(const Setting& setting, const Equation& data, const TimeOptions* time)
      : setting_(setting), domain_(setting.domain), equation_(data), time_(time) {}

  Objection run() {
    const bool diffuses = setting_.coefficients.has_diffusion();
    if (const std::string at = rough_diffusion(); !at.empty())
      return {"the diffusion jumps, or changes faster than the points resolve, near " + at, true};
    Objection found;
    if (diffuses && domain_.dimension() > 1) found = inspect_boundary();
    if (!found.reason.empty()) return found;
    if (const std::string at = anisotropic_point(); !at.empty())
      return {"the diffusion is strongly anisotropic at " + at};
    std::vector<std::pair<const char*, const Coefficient*>> data{
        {"the source", &equation_.source}, {"the reaction", &equation_.reaction}};
    if (time_ != nullptr) data.emplace_back("the capacity", &equation_.capacity);
    // Transport carries what it samples, but diffusion spreads an amount that must be right.
    if (time_ != nullptr && diffuses) data.emplace_back("the initial value", &equation_.initial);
    for (const auto& [name, coefficient] : data) {
      if (CoefficientTraits::is_smooth(*coefficient)) continue;
      is_all_zero_ = true;
      if (const std::string at = rough_place(*coefficient, inner_segments()); !at.empty())
        return {fmt::format("{} jumps, or is finer than the points, near {}", name, at)};
      if (is_all_zero_ && coefficient == &equation_.source && !coefficient->needs_points())
        return {"the source is 0 at and between the points, so it may be finer than they are"};
    }
    return {};
  }

 private:
  /// From each point to places among its neighbours, which lie in the domain if that is smooth.
  const std::vector<Segment>& inner_segments() {
    if (!segments_.empty()) return segments_;
    const std::int64_t each = 1 + least_segments / domain_.share.total(domain_.size());
    for (const Index point : domain_.share.every(1, domain_.size())) {
      const std::vector<Neighbor> near =
          domain_.nearest(domain_.original(point), 4 * domain_.dimension() - 2);
      for (std::int64_t k = 0; k < each && !near.empty(); ++k) {
        const auto turn = static_cast<std::size_t>(domain_.share.id(point) + k);
        const Index a = near[turn % near.size()].point;
        const Index b = near[(turn + 1 + turn / near.size()) % near.size()].point;
        const double share = std::fmod(static_cast<double>(turn) * std::numbers::phi, 1.0);
        segments_.push_back(
            {point, a, share * domain_.chord(point, a) + (1 - share) * domain_.chord(point, b)});
      }
    }
    return segments_;
  }

  /// Five values along the segment. A field has only those at its ends, taken as a ramp.
  [[nodiscard]] std::array<double, 5> along_segment(const Coefficient& data, const Segment& segment,
                                                    double time) const {
    const Place start = domain_.place(segment.from, time);
    std::array<double, 5> values{};
    values.fill(data(start));
    // A step of an eighth stands for the ramp, which is then rough from a quarter of the range.
    if (data.needs_points()) values[4] += (data(domain_.place(segment.to, time)) - values[0]) / 8;
    for (int k = 1; k < 5 && !data.needs_points(); ++k) {
      Place at = domain_.place_at(domain_.position(segment.from) + k / 4.0 * segment.step, time);
      std::tie(at.nx, at.ny, at.nz) = std::tie(start.nx, start.ny, start.nz);
      values[k] = data(at);
    }
    return values;
  }

  /// With `is_relative`, a change counts against the values beside it, and not against the range.
  std::string rough_place(const Coefficient& data, std::span<const Segment> segments,
                          bool is_relative = false, bool allows_steps = false) const {
    for (const double time : sample_times(data.varies_in_time(), setting_.end, 3)) {
      std::pair<double, Index> worst{0, -1};
      double low = infinity;
      double high = -infinity;
      for (const Segment& segment : segments) {
        const std::array<double, 5> f = along_segment(data, segment, time);
        double difference = std::abs(f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4]);
        // The form that is chosen says so, if it needs the value there.
        if (!std::isfinite(difference)) continue;
        const auto [least, most] = std::ranges::minmax(f);
        low = std::min(low, least);
        high = std::max(high, most);
        if (allows_steps && most - least <= 1.1 * std::abs(f[4] - f[0])) continue;
        if (is_relative && difference > 0) difference /= std::max(most, -least);
        worst = std::max(worst, {difference, segment.from});
      }
      low = domain_.peers().min(low);
      high = domain_.peers().max(high);
      is_all_zero_ = is_all_zero_ && low == 0 && high == 0;
      const double rounding = 1e-9 * std::max(high, -low);
      const double scale = is_relative ? 1 : high - low + rounding;
      std::vector<Index> rough;
      if (worst.second >= 0 && worst.first > rough_share * scale) rough = {worst.second};
      if (const auto [count, first] = domain_.tally(rough); count > 0) return first;
    }
    return "";
  }

  std::string rough_diffusion() {
    // Three points on a line make a conservative scheme, which is exact across a jump.
    const bool is_conservative = domain_.axes() == 1 && setting_.degree() == 2;
    for (std::size_t k = 0; k < equation_.diffusion.size(); ++k) {
      if (CoefficientTraits::is_smooth(equation_.diffusion[k])) continue;
      const bool is_diagonal = k % (domain_.axes() + 1) == 0;
      std::string at =
          rough_place(equation_.diffusion[k], inner_segments(), is_diagonal, is_conservative);
      if (!at.empty()) return at;
    }
    return "";
  }

  [[nodiscard]] std::string anisotropic_point() const {
    std::vector<Index> points;
    if (setting_.coefficients.has_tensor()) points = domain_.some_points(1000);
    std::erase_if(points, [&](Index point) {
      // The trace times the inverse's trace, which is the ratio of the eigenvalues and a little.
      Tensor p = setting_.coefficients.diffusion(domain_.place(point, 0));
      const double trace = p[0][0] + p[1][1] + p[2][2];
      if (domain_.axes() == 2) p[2][2] = 1;
      const double minors =
          domain_.axes() == 2 ? trace
                              : cross(p[1], p[2])[0] + cross(p[2], p[0])[1] + cross(p[0], p[1])[2];
      const double axes = domain_.axes();
      return trace * minors <=
             (axes - 1) * (largest_anisotropy + axes) * dot(p[0], cross(p[1], p[2]));
    });
    return domain_.tally(points).second;
  }

  [[nodiscard]] Objection inspect_boundary() const {
    const Conditions& conditions = setting_.conditions;
    const BoundaryPoints boundary(domain_);
    std::array<std::vector<Index>, 5> found;
    auto& [thin, ragged, sharp, junctions, inner] = found;
    for (const ConditionSite& site : conditions.fixed) {
      if (!domain_.on_boundary(site.point)) inner.push_back(site.point);
    }
    // A group of a few facets may have no point to itself.
    for (int index = 0; index < std::ssize(equation_.boundary); ++index) {
      const Group* group = conditions.group_of(index);
      if (group != nullptr && !group->cells.types.empty() &&
          std::ranges::count(conditions.chosen, index) == 0)
        junctions.push_back(group->points[0]);
    }
    std::vector<std::vector<Segment>> segments(equation_.boundary.size());
    for (const Index point : boundary.points) {
      if (!domain_.share.owns(point)) continue;
      const Point own = domain_.normal(point);
      const bool is_natural = !conditions.faces_of(point).empty();
      for (const Neighbor& other : domain_.nearest(point, domain_.dimension() == 2 ? 8 : 26)) {
        const Point theirs = domain_.normal(other.point);
        // The two sides of a thin part, or of a slit, face opposite ways.
        if (domain_.on_wall(other.point) && dot(own, theirs) < -0.25)
          (is_natural ? thin : sharp).push_back(point);
      }
      for (const Neighbor& other : boundary.near(point, domain_.dimension() == 2 ? 2 : 6)) {
        const Point theirs = domain_.normal(other.point);
        const int condition = conditions.chosen[point];
        if (dot(own, theirs) < smooth_cosine) {
          if (dot(own - theirs, other.offset) > 0) (is_natural ? ragged : sharp).push_back(point);
        } else if (is_natural && conditions.chosen[other.point] == condition) {
          for (const double length : {1.0, 0.62})
            segments[condition].push_back(
                {point, other.point, length * domain_.chord(point, other.point)});
        } else if (is_natural && conditions.chosen[other.point] >= 0) {
          junctions.push_back(point);
        }
      }
    }
    constexpr std::array reasons{"a part or a gap is too thin for the stencils at ",
                                 "the boundary has a re-entrant corner, or is ragged, at ",
                                 "the boundary has a re-entrant or sharp corner at ",
                                 "the condition changes along a smooth boundary at ",
                                 "u is fixed inside the domain at "};
    for (std::size_t kind = 0; kind < found.size(); ++kind) {
      if (const auto [count, first] = domain_.tally(found[kind]); count > 0)
        return {reasons[kind] + first, kind < 2};
    }
    for (int index = 0; index < std::ssize(segments); ++index) {
      const BoundaryCondition& condition = equation_.boundary[index];
      for (const Coefficient* data : {&condition.value, &condition.a, &condition.transfer}) {
        if (CoefficientTraits::is_smooth(*data)) continue;
        if (const std::string at = rough_place(*data, segments[index]); !at.empty())
          return {fmt::format("{} jumps, or is finer than the points, near {}",
                              conditions.name(index), at)};
      }
    }
    return {};
  }

  const Setting& setting_;
  const Domain& domain_;
  const Equation& equation_;
  const TimeOptions* time_;
  std::vector<Segment> segments_;
  mutable bool is_all_zero_ = true;  ///< of the data that rough_place() has seen
};

}  // namespace

Objection objection_to_collocation(const Setting& setting, const Equation& data,
                                   const TimeOptions* time) {
  return setting.equation.flux.empty() ? Inspection(setting, data, time).run() : Objection{};
}

std::string collocation_option(const Setting& setting, const TimeOptions* time) {
  const SpaceOptions& space = setting.options;
  if (space.compact) return "compact";
  if (!space.ghost_points) return "ghost_points";
  if (space.stencil.neighbors > 0) return "neighbors";
  if (space.stencil.radius > 0) return "radius";
  if (space.stencil.method != Method::automatic) return "method";
  if (space.advection == Advection::upwind || space.advection == Advection::fitted)
    return "advection";
  if (time == nullptr) return "";
  if (time->stabilization) return "stabilization";
  if (time->viscosity > 0) return "viscosity";
  // On a line, a scheme's name stands for the textbook's scheme.
  const Scheme scheme = time->step.scheme;
  return has_own_weights(scheme) || (setting.domain.axes() == 1 && scheme != Scheme::automatic)
             ? "scheme"
             : "";
}

}  // namespace gmls::detail

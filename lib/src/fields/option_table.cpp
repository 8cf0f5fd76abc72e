#include <algorithm>
#include <cmath>
#include <limits>

#include "fit/basis.hpp"
#include "gmls/options.hpp"
#include "operators/samples.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

/// A value for one option, which is checked as it is read.
class GivenValue {
 public:
  GivenValue(std::string_view name, const OptionValue& value) : name_(name), value_(value) {}

  [[nodiscard]] double number() const { return as<double>("a number"); }
  [[nodiscard]] const std::string& text() const { return as<std::string>("a text"); }
  [[nodiscard]] bool flag() const { return as<double>("true or false") != 0; }

  [[nodiscard]] bool is_text() const { return std::holds_alternative<std::string>(value_); }
  [[nodiscard]] bool is_auto() const { return is_text() && text() == "auto"; }

  template <class Integer = int>
  [[nodiscard]] Integer whole(Integer most = std::numeric_limits<Integer>::max() / 2) const {
    const double given = as<double>("a whole number");
    if (given != std::floor(given)) reject("a whole number");
    if (given < 0 || given > static_cast<double>(most))
      detail::fail<UsageError>(
          "the option `{}` is out of range\n  give 0 to {}, or leave it out for the default", name_,
          most);
    return static_cast<Integer>(given);
  }

  /// One number for each axis; those that are left out are `rest`.
  [[nodiscard]] std::array<double, 3> per_axis(double rest = 0) const {
    if (const double* only = std::get_if<double>(&value_)) return {*only, rest, rest};
    const auto& given = as<std::vector<double>>("a number for each axis");
    std::array<double, 3> result{rest, rest, rest};
    if (given.size() > result.size()) reject("a number for each axis, and so at most 3");
    std::ranges::copy(given, result.begin());
    return result;
  }

  [[nodiscard]] Samples samples() const {
    const auto* found = std::ranges::find(detail::sample_names, text());
    if (found == detail::sample_names.end()) reject("points, cell-averages or cell-integrals");
    return static_cast<Samples>(found - detail::sample_names.begin());
  }

 private:
  [[noreturn]] void reject(std::string_view wanted) const {
    detail::fail<UsageError>("the option `{}` cannot take this value\n  give {}", name_, wanted);
  }

  template <class T>
  const T& as(const char* wanted) const {
    if (!std::holds_alternative<T>(value_)) reject(wanted);
    return std::get<T>(value_);
  }

  std::string_view name_;
  const OptionValue& value_;
};

struct OptionRow {
  OptionInfo info;
  void (*set)(ApplyOptions& to, const GivenValue& given);
};

const std::vector<OptionRow>& option_rows() {
  using enum OptionInfo::Type;
  using enum OptionInfo::Scope;
  using To = ApplyOptions&;
  using Given = const GivenValue&;
  static const std::vector<OptionRow> rows{
      {{"degree", whole, equations, "M",
        "Degree reproduced, 0 to 10 (default: 2, or the highest order)"},
       [](To to, Given given) { to.stencil.degree = given.whole(detail::max_degree); }},
      {{"neighbors", count, equations, "K",
        "Nearest points in a stencil, the point itself included\n"
        "(default: about twice the least that the degree needs)"},
       [](To to, Given given) { to.stencil.neighbors = given.whole(); }},
      {{"radius", length, equations, "R", "Take all points within this distance instead"},
       [](To to, Given given) { to.stencil.radius = given.number(); }},
      {{"kernel", text, equations, "NAME[:P]",
        "power, wendland, gaussian, cubic-spline or inverse-distance\n(default: power:4)"},
       [](To to, Given given) { to.stencil.kernel = Kernel::parse(given.text()); }},
      {{"support_scale", length, equations, "S",
        "Kernel support over the farthest neighbour's distance (default: 1.1)"},
       [](To to, Given given) { to.stencil.support_scale = given.number(); }},
      {{"method", text, equations, "NAME",
        "auto (the default: GMLS with unsound rows repaired),\ngmls, rbf-fd or positive"},
       [](To to, Given given) { to.stencil.method = parse_method(given.text()); }},
      {{"periodic", lengths, equations, "LX,LY,LZ",
        "The period along each axis; 0 where it is not periodic"},
       [](To to, Given given) { to.stencil.periodic = given.per_axis(); }},
      {{"surface", flag, equations, "",
        "The points lie on a curve or surface: differentiate along it"},
       [](To to, Given given) { to.stencil.surface = given.flag(); }},
      {{"max_weight_bound", length, equations, "C",
        "A row with a larger weight bound fails\n"
        "(default: 50 times that of the classical one-sided stencil)"},
       [](To to, Given given) { to.stencil.max_weight_bound = given.number(); }},
      {{"max_neighbors", count, equations, "K",
        "A failing row grows up to this size (default: 5 times the first)"},
       [](To to, Given given) { to.stencil.max_neighbors = given.whole(); }},
      {{"threads", count, equations, "N", "Threads (default: one for each core)"},
       [](To to, Given given) { to.stencil.threads = given.whole(); }},
      {{"max_memory", count, operators, "BYTES",
        "Refuse a job that would need more (default: what is available)"},
       [](To to, Given given) { to.stencil.max_memory = given.whole<std::size_t>(); }},
      {{"keep_going", flag, operators, "",
        "Fill rows that fail with NaN and list them, instead of refusing"},
       [](To to, Given given) {
         to.stencil.on_failure = given.flag() ? OnFailure::list : OnFailure::refuse;
       }},
      {{"scale", lengths, operators, "auto|SX,SY,SZ",
        "Distances count each axis in this unit; auto takes the\n"
        "cloud's extents. Results stay in the file's units",
        true},
       [](To to, Given given) {
         to.stencil.scale = given.is_auto() ? std::array<double, 3>{} : given.per_axis(1);
       }},
      {{"geographic", flag, operators, "",
        "The coordinates are longitude and latitude in degrees\n"
        "(default: if the columns are named so)"},
       [](To to, Given given) { to.stencil.geographic = given.flag(); }},
      {{"from", text, operators, "WHAT",
        "The values are at points (default), or are\ncell-averages or cell-integrals"},
       [](To to, Given given) { to.stencil.from = given.samples(); }},
      {{"to", text, operators, "WHAT", "Likewise for the results"},
       [](To to, Given given) { to.stencil.to = given.samples(); }},
      {{"divergence_free", flag, operators, "", "Fit vectors by polynomials without divergence"},
       [](To to, Given given) {
         to.basis = given.flag() ? VectorBasis::divergence_free : VectorBasis::full;
       }},
      {{"noise", length, values, "auto|none|SIGMA|FIELD",
        "Smooth for an estimated noise, for this standard deviation, or for\n"
        "each point's own; none gives the plain stencil (default: smooth\n"
        "if noise would dominate, and leave out wrong values)",
        true},
       [](To to, Given given) {
         const bool is_named = given.is_text() && !given.is_auto();
         to.plain = is_named ? given.text() == "none" : !given.is_auto() && given.number() == 0;
         to.noise_field = is_named && !to.plain ? given.text() : "";
         to.noise.reset();
         if (!is_named && !to.plain) to.noise = given.is_auto() ? 0 : given.number();
       }},
      {{"bounded", flag, values, "", "Let the values gain no new extrema"},
       [](To to, Given given) { to.bounded = given.flag(); }},
  };
  return rows;
}

}  // namespace

std::span<const OptionInfo> option_table() {
  static const std::vector<OptionInfo> table = [] {
    std::vector<OptionInfo> all;
    for (const OptionRow& row : option_rows()) all.push_back(row.info);
    return all;
  }();
  return table;
}

void set_option(ApplyOptions& options, std::string_view name, const OptionValue& value) {
  std::vector<std::string> known;
  for (const OptionRow& row : option_rows()) {
    if (row.info.name == name) return row.set(options, {name, value});
    known.emplace_back(row.info.name);
  }
  detail::fail<UsageError>("there is no option {}{}\n  the options are {}", detail::quote(name),
                           detail::suggestion(name, known), detail::listed(known));
}

}  // namespace gmls

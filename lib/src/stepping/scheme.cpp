#include "stepping/scheme.hpp"

#include "stepping/tableau.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

using namespace detail;

constexpr std::array<std::string_view, 15> scheme_names{
    "auto", "euler",    "upwind",         "lax-friedrichs", "lax-wendroff",
    "rk4",  "ssprk3",   "implicit-euler", "crank-nicolson", "theta",
    "bdf2", "adaptive", "esdirk4",        "ark4",           "suzuki4"};

}  // namespace

std::string_view to_string(Scheme scheme) { return scheme_names.at(static_cast<int>(scheme)); }

Scheme parse_scheme(std::string_view name) {
  const auto* found = std::ranges::find(scheme_names, name);
  if (found != scheme_names.end()) return static_cast<Scheme>(found - scheme_names.begin());
  const std::vector<std::string> known(scheme_names.begin(), scheme_names.end());
  fail<UsageError>("there is no scheme {}{}\n  the schemes are {}", quote(name),
                   suggestion(name, known), listed(known));
}

std::complex<double> amplification_factor(const StepOptions& options, std::complex<double> z) {
  if (const std::optional<double> theta = theta_of(options))
    return (1.0 + (1 - *theta) * z) / (1.0 - *theta * z);
  if (options.scheme == Scheme::bdf2) return (2.0 + std::sqrt(1.0 + 2.0 * z)) / (3.0 - 2.0 * z);
  if (is_implicit_pair(options.scheme)) {
    std::vector<std::complex<double>> stages;
    for (const std::vector<double>& row : butcher_table(options).stages) {
      std::complex<double> sum = 1;
      for (std::size_t k = 0; k < stages.size(); ++k) sum += z * row[k] * stages[k];
      stages.push_back(sum / (1.0 - z * row.back()));
    }
    return stages.back();
  }
  // The exponential's series up to the order; Dormand and Prince's has one more term.
  std::complex<double> sum = options.scheme == Scheme::adaptive ? 1.0 + z / 5.0 : 1.0;
  for (int power = time_order(options); power > 0; --power) sum = 1.0 + z * sum / (1.0 * power);
  return sum;
}

namespace detail {

std::optional<double> theta_of(const StepOptions& options) {
  if (options.scheme == Scheme::euler || has_own_weights(options.scheme)) return 0;
  if (options.scheme == Scheme::implicit_euler) return 1;
  if (options.scheme == Scheme::crank_nicolson) return 0.5;
  if (options.scheme == Scheme::theta) return options.theta;
  return std::nullopt;
}

bool is_a_stable(const StepOptions& options) {
  return is_implicit(options) && options.scheme != Scheme::suzuki4 &&
         theta_of(options).value_or(1) >= 0.5;
}

bool is_implicit(const StepOptions& options) {
  return options.scheme == Scheme::bdf2 || is_implicit_pair(options.scheme) ||
         theta_of(options) > 0.0;
}

bool controls_error(Scheme scheme) {
  return scheme == Scheme::adaptive || is_implicit_pair(scheme);
}

bool is_implicit_pair(Scheme scheme) {
  return scheme == Scheme::esdirk4 || scheme == Scheme::ark4 || scheme == Scheme::suzuki4;
}

bool has_own_weights(Scheme scheme) {
  return scheme == Scheme::upwind || scheme == Scheme::lax_friedrichs ||
         scheme == Scheme::lax_wendroff;
}

int time_order(const StepOptions& options) {
  const Scheme scheme = options.scheme;
  if (scheme == Scheme::lax_wendroff || scheme == Scheme::bdf2 || theta_of(options) == 0.5)
    return 2;
  if (theta_of(options)) return 1;
  if (scheme == Scheme::ssprk3) return 3;
  return scheme == Scheme::adaptive ? 5 : 4;
}

int stage_count(Scheme scheme) {
  if (scheme == Scheme::rk4 || scheme == Scheme::automatic) return 4;
  if (scheme == Scheme::adaptive) return 7;
  return scheme == Scheme::ssprk3 ? 3 : 1;
}

void check_step_options(const StepOptions& options) {
  if (!(options.dt >= 0) || std::isinf(options.dt))
    fail<UsageError>("cannot take steps of {}\n  give a positive dt", options.dt);
  if (!(options.theta >= 0 && options.theta <= 1))
    fail<UsageError>("theta cannot be {}\n  give 0 (explicit) to 1 (implicit)", options.theta);
  if (!(options.tolerance >= 1e-14 && options.tolerance < 1))
    fail<UsageError>("the tolerance cannot be {}\n  give 1e-14 to 1", options.tolerance);
}

}  // namespace detail
}  // namespace gmls

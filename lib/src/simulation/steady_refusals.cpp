#include "simulation/steady_form.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

void check_compatibility(double imbalance, double volume, double turnover, double allowed,
                         const std::function<std::string()>& place, SteadySolution& solution) {
  // No cloud is so coarse that it would excuse more, and less is not worth a word.
  constexpr double largest_share = 0.25;
  constexpr double warning_share = 0.01;
  const double net = imbalance * volume;
  if (!(std::abs(net) <= std::min(allowed, largest_share * turnover))) {
    fail<NumericalError>(
        "the problem has no steady solution: its data do not balance\n"
        "  nothing fixes u's level around {}, so the source and the boundary's inflow must sum "
        "to 0; the imbalance is {:.4g}, or {:.3g}% of all that flows\n"
        "  subtract {:.6g} from the source, or add a Dirichlet or Robin condition. If the source "
        "is "
        "-div F for a measured F, as for a pressure, write flux = F in its place, and a condition "
        "with type = \"flux\" and the value n . F: that form balances for any F",
        place(), net, 100 * std::abs(net) / turnover, imbalance);
  }
  if (std::abs(net) > warning_share * turnover) {
    solution.warnings.push_back(
        fmt::format("the Neumann compatibility condition is off by {:.2g}% of the total flux, "
                    "which is within this cloud's discretization error",
                    100 * std::abs(net) / turnover));
  }
  if (std::abs(imbalance) >= std::abs(solution.imbalance.value_or(0)))
    solution.imbalance = imbalance;
}

void refuse_resonance(const std::string& cause) {
  fail<NumericalError>(
      "the problem is resonant, or too nearly so for this cloud\n  {}\n"
      "  change the reaction or the domain or, if it is not at resonance, use more points or a "
      "higher degree",
      cause);
}

void refuse_closed_streamlines() {
  throw NumericalError(
      "the steady transport problem has no solution that these points can find\n"
      "  u is set by the scheme's own diffusion, as it is where streamlines close on themselves\n"
      "  add a diffusion or a reaction, or let every streamline start at an inflow");
}

void refuse_empty_row(const Domain& domain, Index point) {
  fail<NumericalError>(
      "the equation does not involve u at {}\n"
      "  its diffusion, velocity and reaction are all 0 there, so the matrix is singular\n"
      "  give it a term or a Dirichlet condition, or add [time]",
      domain.describe(point));
}

}  // namespace gmls::detail

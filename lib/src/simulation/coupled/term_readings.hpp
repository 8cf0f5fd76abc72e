#pragma once

#include "pde/terms/term_list.hpp"
#include "simulation/coupled/coupled_form.hpp"

// What steady problems and runs both ask of a TermList. Values at the points, like nodal ones, have
// one unknown after another.
namespace gmls::detail {

[[nodiscard]] std::vector<UnknownView> views_of(const TermList& terms);
[[nodiscard]] Eigen::VectorXd nodal_of(const TermList& terms, const Eigen::VectorXd& values);
/// With mean 0 for an unknown that floats. `time` is none for a rate.
[[nodiscard]] Frame frame_of(const TermList& terms, const Eigen::VectorXd& nodal,
                             std::optional<double> time);
/// From one unknown's accounts.
[[nodiscard]] Balance balance_of(const UnknownSpace& space, const Eigen::VectorXd& lines);
[[nodiscard]] std::vector<std::string> warnings_of(const TermList& terms);
/// As check_compatibility(), for an unknown that floats.
void check_level(TermList& terms, int unknown, NodalState& state, SteadySolution& solution);

/// The more accurate discretization that the error is estimated with: in the weak form the same
/// terms with all nodes free, and in collocation others, two degrees higher.
struct ReferenceTerms {
  ReferenceTerms(const CloudView& cloud, const std::shared_ptr<TermList>& own, SpaceOptions space,
                 const TimeOptions* time);

  std::shared_ptr<TermList> terms;  ///< null if they cannot be built
  bool all_nodes;
  std::string failure;
};

}  // namespace gmls::detail

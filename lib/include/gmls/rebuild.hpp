#pragma once

#include <vector>

#include "gmls/stencil.hpp"

namespace gmls {

/// Fits and certifies new weights for points that have moved, on the same columns and with no
/// search. Give the functionals and options of the build.
///
/// Offsets, columns and weights stay at their addresses, so a view from matrix() follows. Only an
/// operator of which a copy exists gets a new array of weights, and the copy keeps the old ones.
///
/// Once the points have moved too far for their neighbours, rows fail: call build_operators()
/// again. If the fit throws, the weights are NaN and have no certificate until the next rebuild.
void rebuild_weights(OperatorSet& set, const CloudView& moved,
                     const std::vector<Functional>& functionals,
                     const StencilOptions& options = {});

void rebuild_weights(Operator& op, const CloudView& moved, const Functional& functional,
                     const StencilOptions& options = {});

/// Operators that follow points as they move. Weights are fitted anew at each step, in place, and
/// neighbours are searched for only when the old ones no longer serve.
class MovingOperators {
 public:
  MovingOperators(const CloudView& cloud, std::vector<Functional> functionals,
                  StencilOptions options = {});

  /// Returns whether it searched, which replaces the operators' arrays. It decides before it fits,
  /// from how far the stencils have deformed since the last search. It also searches if points
  /// come, go or coincide, or if a row fails or newly misses its stability test. Throws as
  /// build_operators() does.
  bool update(const CloudView& moved);

  /// In the order of the functionals.
  [[nodiscard]] const Operator& operator[](std::size_t index) const {
    return set_.operators.at(index);
  }
  [[nodiscard]] const BuildReport& report() const { return set_.report; }

 private:
  void search(const CloudView& cloud);
  [[nodiscard]] bool refit(const CloudView& moved);

  std::vector<Functional> functionals_;
  StencilOptions options_;
  OperatorSet set_;
  // As they were at the last search.
  std::vector<double> points_;
  std::vector<double> targets_;
  std::size_t flawed_rows_ = 0;
  double strain_limit_ = 0;

  /// Lowers that limit, once a refit within it has been in vain.
  double caution_ = 1;
};

}  // namespace gmls

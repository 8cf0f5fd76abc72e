#include "operators/regions.hpp"

#include <numeric>

#include "operators/derived.hpp"
#include "operators/sparse_tools.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

Regions::Regions(int dimension, int degree) : basis_(dimension, degree), moments_(basis_.size()) {}

void Regions::add_piece(std::span<Node> nodes) {
  const Node whole = center_nodes(nodes);
  centroids_.insert(centroids_.end(), whole.position.begin(),
                    whole.position.begin() + basis_.dimension());
  measures_.push_back(whole.weight);
  std::vector<double> values(basis_.size());
  for (std::vector<double>& moment : moments_) moment.push_back(0);
  remainders_.push_back(0);
  for (const auto& [offset, weight] : nodes) {
    basis_.evaluate(offset, weight, values.data());
    for (int i = 0; i < basis_.size(); ++i) moments_[i].back() += values[i];
    remainders_.back() += std::abs(weight) * integer_power(taxicab_norm(offset), degree() + 1);
  }
  for (int i = 0; i < basis_.size(); ++i) moments_[i].back() /= factorial(basis_.exponents(i));
  remainders_.back() /= factorial(degree() + 1);
}

Functional Regions::averaged(const Functional& functional) const {
  std::vector<Functional::Term> terms;
  for (int i = 0; i < basis_.size(); ++i) {
    const Exponents& more = basis_.exponents(i);
    if (total_order(more) == 1) continue;  // about the centroid
    const auto moment = std::make_shared<const std::vector<double>>(moments_[i]);
    for (Functional::Term term : functional.terms()) {
      if (term.per_target) {
        fail<UsageError>(
            "{} has coefficients at points, and is to be averaged over cells\n"
            "  scale the operator's rows instead",
            functional.name());
      }
      for (int axis = 0; axis < 3; ++axis) term.orders[axis] += more[axis];
      if (i > 0) term.per_target = moment;
      if (i == 0 || total_order(term.orders) <= degree()) terms.push_back(std::move(term));
    }
  }
  return {functional.name(), std::move(terms)};
}

Operator Regions::summed(const Operator& pieces, bool as_integrals, int threads) const {
  const auto count = static_cast<Index>(starts_.size()) - 1;
  const auto parts_of = [&](Index region, std::vector<RowPart>& parts) {
    const auto first = measures_.begin() + starts_[region];
    const auto last = measures_.begin() + starts_[region + 1];
    const double whole = std::reduce(first, last);
    for (Index piece = starts_[region]; piece < starts_[region + 1]; ++piece) {
      const double share = whole > 0 ? measures_[piece] / whole : 1.0 / (last - first);
      parts.push_back({&pieces.certificate(), piece, std::abs(share),
                       as_integrals ? measures_[piece] : share, remainders_[piece]});
    }
  };
  std::vector<RowPart> parts;
  const Operator sums =
      assemble_in_order(count, pieces.cols(), [&](Index region, RowEntries& entries) {
        parts.clear();
        parts_of(region, parts);
        for (const RowPart& part : parts) row_of(pieces, part.row).append_to(entries, part.factor);
      });
  return with_certificate(
      sums, derived_certificate(count, pieces.certificate().degree, parts_of, threads));
}

int moment_degree(int degree, const StencilOptions& options) {
  return options.surface ? std::min(degree, 2) : degree;
}

}  // namespace gmls::detail

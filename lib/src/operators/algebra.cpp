#include "operators/assemble.hpp"
#include "operators/operator_data.hpp"
#include "support/fail.hpp"

namespace gmls {
namespace {

using namespace detail;

/// An operator on the columns of `like`, with weight(row, entry) for each entry.
template <class Weight>
Operator on_same_columns(const Operator& like, const Weight& weight) {
  const std::shared_ptr<Pattern>& pattern = OperatorData::of(like).pattern;
  Buffer<double> weights(pattern->nonzeros());
  Team(0).run_ranges(pattern->rows, 16384, [&](Offset first, Offset last, int /*worker*/) {
    for (Offset row = first; row < last; ++row) {
      for (Offset k = pattern->offsets[row]; k < pattern->offsets[row + 1]; ++k) {
        weights[k] = weight(row, k);
      }
    }
  });
  return OperatorData::wrap({pattern, std::move(weights)});
}

void append_row(const OperatorData& op, Index row, double factor, RowEntries& entries) {
  for (Offset k = op.pattern->offsets[row]; k < op.pattern->offsets[row + 1]; ++k) {
    entries.emplace_back(op.pattern->columns[k], factor * op.weights[k]);
  }
}

Operator add(const Operator& left, double factor, const Operator& right) {
  if (left.rows() != right.rows() || left.cols() != right.cols()) {
    fail<UsageError>("cannot add a {} x {} operator and a {} x {} one", left.rows(), left.cols(),
                     right.rows(), right.cols());
  }
  const OperatorData& a = OperatorData::of(left);
  const OperatorData& b = OperatorData::of(right);
  if (a.pattern == b.pattern) {
    return on_same_columns(
        left, [&](Offset /*row*/, Offset k) { return a.weights[k] + factor * b.weights[k]; });
  }
  return assemble(left.rows(), left.cols(), [&](Index row, RowEntries& entries) {
    append_row(a, row, 1, entries);
    append_row(b, row, factor, entries);
  });
}

}  // namespace

Operator Operator::scaled_by(std::span<const double> factors) const {
  if (std::ssize(factors) != rows()) {
    fail<UsageError>("there are {} factors for {} rows\n  give one for each", factors.size(),
                     rows());
  }
  return on_same_columns(*this,
                         [&](Offset row, Offset k) { return factors[row] * data_->weights[k]; });
}

Operator operator+(const Operator& left, const Operator& right) { return add(left, 1, right); }
Operator operator-(const Operator& left, const Operator& right) { return add(left, -1, right); }
Operator operator-(const Operator& op) { return -1.0 * op; }

Operator operator*(double factor, const Operator& op) {
  const std::span<const double> weights = op.weights();
  return on_same_columns(op, [&](Offset /*row*/, Offset k) { return factor * weights[k]; });
}

Operator operator*(const Operator& left, const Operator& right) {
  if (left.cols() != right.rows()) {
    fail<UsageError>("cannot apply a {} x {} operator to the result of a {} x {} one", left.rows(),
                     left.cols(), right.rows(), right.cols());
  }
  const OperatorData& outer = OperatorData::of(left);
  const OperatorData& inner = OperatorData::of(right);
  return assemble(left.rows(), right.cols(), [&](Index row, RowEntries& entries) {
    for (Offset k = outer.pattern->offsets[row]; k < outer.pattern->offsets[row + 1]; ++k) {
      append_row(inner, outer.pattern->columns[k], outer.weights[k], entries);
    }
  });
}

}  // namespace gmls

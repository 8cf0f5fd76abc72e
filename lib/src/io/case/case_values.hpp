#pragma once

#include "gmls/convergence.hpp"
#include "io/case/section.hpp"

namespace gmls::detail {

/// What a formula may use, besides the place, the time, fields, groups and constants.
struct FormulaWords {
  bool normal = false;
  bool unknowns = true;
  bool despite_fields = false;  ///< u is the unknown even if the cloud has a field of that name
};

/// Turns a case file's numbers, formulas and names of fields into coefficients. It borrows the
/// case, whose cloud and time it reads, and to whose notes it adds.
class CaseValues {
 public:
  CaseValues(Case& result, std::vector<std::string> unknowns)
      : case_(result), unknowns_(std::move(unknowns)) {}

  [[nodiscard]] Coefficient scalar(const Entry& entry, const FormulaWords& words = {});
  /// A list, or the name of a field with at least a component for each axis.
  [[nodiscard]] std::vector<Coefficient> vector(const Entry& entry);
  /// A scalar, a list for the diagonal, or a list of rows.
  [[nodiscard]] std::vector<Coefficient> tensor(const Entry& entry);
  void require_count(const Entry& entry, std::size_t count) const;

 private:
  struct Vocabulary;

  [[nodiscard]] Vocabulary vocabulary(const Entry& entry, const FormulaWords& words);
  /// Of a formula that reads no unknown.
  [[nodiscard]] Coefficient of_place(const Entry& entry, const std::string& text,
                                     const Vocabulary& known);
  [[nodiscard]] const Field* field_named(const Entry& entry) const;
  std::vector<double> use(const Entry& entry, const Field& field, int index);

  Case& case_;
  std::vector<std::string> unknowns_;
};

}  // namespace gmls::detail

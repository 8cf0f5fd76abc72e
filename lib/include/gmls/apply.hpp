#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gmls/vector_calculus.hpp"

namespace gmls {

/// Borrowed values. A point with a value that is not finite is missing from this field.
struct FieldView {
  std::string name{};
  int components = 1;
  std::span<const double> values{};  ///< points (or cells) x components, row-major
  /// Empty, or the standard deviation of each point's values. A field that has them is smoothed.
  std::span<const double> deviations{};
};

struct ApplyOptions {
  StencilOptions stencil{};
  /// Smooths as much as noise of this standard deviation calls for. 0 has it estimated. By default,
  /// a field is smoothed only if noise would dominate its derivatives.
  std::optional<double> noise{};
  VectorBasis basis = VectorBasis::full;
  /// For `value`: each result is cut to the range of the values that it is made from.
  bool bounded = false;
  /// The caller has chosen which values to leave out, so no note suggests a field as a mask.
  bool masked = false;
  /// `noise = "none"`: the plain stencil, which smooths nothing and rejects no value.
  bool plain = false;
  /// `noise = "NAME"`: the program takes FieldView::deviations from this field.
  std::string noise_field{};
};

/// One operator on one field.
struct AppliedField {
  std::size_t field = 0;  ///< its place among those given
  std::string op{};       ///< such as "dx" or "curl"
  int components = 1;
  std::vector<double> values{};  ///< targets x components; NaN where there is no result
  /// If it was smoothed: each value's estimated root-mean-square error, from noise and truncation.
  std::vector<double> uncertainty{};
};

struct Applied {
  std::vector<AppliedField> results{};  ///< by field, then by operator
  std::vector<Index> extrapolated{};    ///< the targets outside the valid points of any field
  std::vector<std::string> notes{};     ///< on missing values, masks, repeats and the noise
  BuildReport report{};
  /// By field: the points (or cells) that hold a fill code or an outlier, and counted as missing.
  std::vector<std::vector<Index>> rejected{};
};

/// Fits rows and applies them in one pass, so that no matrix is stored. `operators` is a list such
/// as "gradient,curl". A scalar operator acts on each component of each field, and a vector
/// operator on each field that is a vector. Fields that lack the same points share their rows.
/// A few rows that fail give NaN and a warning; many are refused, unless `on_failure` lists them.
[[nodiscard]] Applied apply_operators(const CloudView& cloud, const std::vector<FieldView>& fields,
                                      std::string_view operators, const ApplyOptions& options = {});

}  // namespace gmls

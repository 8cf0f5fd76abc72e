#pragma once

#include <Eigen/SparseCore>
#include <memory>
#include <span>

#include "gmls/certificate.hpp"
#include "gmls/cloud.hpp"

namespace gmls {

namespace detail {
struct OperatorData;

// Eigen allocates in another way under -mavx, -march=native or -fsanitize=address, and mixing two
// ways corrupts the heap. The library defines this for its own way only, so a mix does not link.
constexpr bool eigen_uses_malloc = EIGEN_DEFAULT_ALIGN_BYTES == 0 || EIGEN_MALLOC_ALREADY_ALIGNED;
constexpr int eigen_alignment = eigen_uses_malloc ? 0 : EIGEN_DEFAULT_ALIGN_BYTES;
template <int Alignment>
bool rebuild_gmls_with_the_same_march_and_sanitizer_flags() noexcept;
inline const bool eigen_allocates_alike =
    rebuild_gmls_with_the_same_march_and_sanitizer_flags<eigen_alignment>();
}  // namespace detail

/// A sparse matrix in CSR form, with a row for each target and a column for each source point.
/// Copies share their storage, and any thread may use it. Only rebuild_weights() changes it.
class Operator {
 public:
  using EigenView = Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor, Index>>;

  /// Copies CSR arrays. A row's entries may come in any order; repeated columns are summed.
  Operator(Index cols, std::span<const Offset> row_offsets, std::span<const Index> columns,
           std::span<const double> weights);
  /// Copies an Eigen matrix.
  explicit Operator(const Eigen::SparseMatrix<double, Eigen::RowMajor, Index>& matrix);
  [[nodiscard]] static Operator identity(Index size);

  [[nodiscard]] Index rows() const;
  [[nodiscard]] Index cols() const;
  [[nodiscard]] Offset nonzeros() const;
  /// rows() + 1 entries.
  [[nodiscard]] std::span<const Offset> row_offsets() const;
  /// nonzeros() entries, ascending within each row.
  [[nodiscard]] std::span<const Index> columns() const;
  [[nodiscard]] std::span<const double> weights() const;

  /// The same columns and weights, not copied; valid while a copy of this operator lives.
  /// Eigen has one integer type for columns and offsets, so this throws past 2^31 - 1 non-zeros.
  [[nodiscard]] EigenView matrix() const;

  /// result = this * values, without allocating. The two must not overlap.
  /// The result does not depend on `threads`; 0 is OpenMP's default.
  void apply(std::span<const double> values, std::span<double> result, int threads = 0) const;
  void apply(const Eigen::Ref<const Eigen::VectorXd>& values, Eigen::Ref<Eigen::VectorXd> result,
             int threads = 0) const;

  /// Row i multiplied by factors[i].
  [[nodiscard]] Operator scaled_by(std::span<const double> factors) const;

  /// True for what build_operator(), certify() and project() return; false after any algebra.
  [[nodiscard]] bool has_certificate() const;
  /// Throws UsageError if there is none.
  [[nodiscard]] const Certificate& certificate() const;

 private:
  friend struct detail::OperatorData;
  explicit Operator(std::shared_ptr<const detail::OperatorData> data);

  std::shared_ptr<const detail::OperatorData> data_;
};

[[nodiscard]] Eigen::VectorXd operator*(const Operator& op,
                                        const Eigen::Ref<const Eigen::VectorXd>& values);
[[nodiscard]] Operator operator+(const Operator& left, const Operator& right);
[[nodiscard]] Operator operator-(const Operator& left, const Operator& right);
[[nodiscard]] Operator operator-(const Operator& op);
[[nodiscard]] Operator operator*(double factor, const Operator& op);
/// Composition: `right` acts first.
[[nodiscard]] Operator operator*(const Operator& left, const Operator& right);

}  // namespace gmls

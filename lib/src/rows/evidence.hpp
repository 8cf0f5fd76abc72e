#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "cloud/geometry.hpp"
#include "fit/row_metrics.hpp"
#include "gmls/certificate.hpp"
#include "search/point_queries.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

using RepairBits = std::uint16_t;

/// Where a row has looked for points beyond its first neighbourhood. A process that holds only part
/// of a cloud must hold all points there.
struct Sight {
  Index row = 0;
  double distance = 0;
  Cone within{};                ///< its axis is 0 for a ball
  Point apex{};                 ///< from the row's point
  double inner = 0;             ///< nearer to the apex, the cones do not apply
  std::vector<Cone> outside{};  ///< nothing in these mattered
};

/// The certificates of operators that are built together. All that belongs to a row is adjacent,
/// so that writing the rows of a shuffled cloud touches few cache lines.
struct Evidence {
  Evidence(Index row_count, std::size_t operator_count)
      : rows(row_count),
        operators(operator_count),
        numbers(static_cast<std::size_t>(row_count) * stride()),
        repairs(static_cast<std::size_t>(row_count) * operator_count) {}

  [[nodiscard]] std::size_t stride() const { return 1 + 3 * operators; }

  void set_support_radius(Index row, double radius) { numbers[row * stride()] = radius; }

  void set(Index row, std::size_t op, const RowMetrics& metrics) {
    double* place = &numbers[row * stride() + 1 + 3 * op];
    place[0] = metrics.residual;
    place[1] = metrics.weight_bound;
    place[2] = metrics.error_constant;
  }

  void mark(Index row, std::size_t op, RepairBits bits) { repairs[row * operators + op] |= bits; }

  [[nodiscard]] RowMetrics metrics(Index row, std::size_t op) const {
    const double* place = &numbers[row * stride() + 1 + 3 * op];
    return {place[0], place[1], place[2]};
  }

  [[nodiscard]] RowCertificate get(Index row, std::size_t op) const {
    const auto [residual, bound, constant] = metrics(row, op);
    return {residual, bound, constant, numbers[row * stride()], repairs[row * operators + op]};
  }

  [[nodiscard]] static Certificate certificate(std::shared_ptr<const Evidence> evidence,
                                               std::size_t op, int degree,
                                               double weight_bound_limit, const RowMetrics& maxima,
                                               std::vector<RowFailure> failures);

  [[nodiscard]] static const std::shared_ptr<const Evidence>& of(const Certificate& certificate) {
    return certificate.evidence_;
  }

  [[nodiscard]] static RepairBits repairs_of(const Certificate& certificate, Index row) {
    const Evidence& own = *certificate.evidence_;
    return own.repairs[row * own.operators + certificate.operator_index_];
  }

  Index rows;
  std::size_t operators;
  Buffer<double> numbers;
  std::vector<RepairBits> repairs;
  std::vector<bool> on_cell_walls;  ///< by row; empty without cells
  std::vector<Sight> sights;        ///< in no order; only if the problem records them
};

constexpr RepairBits bit(Repair repair) { return static_cast<RepairBits>(repair); }

}  // namespace gmls::detail

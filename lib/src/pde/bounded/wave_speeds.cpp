#include "pde/bounded/wave_speeds.hpp"

namespace gmls::detail {

void WaveSpeeds::find(std::span<std::vector<VertexFunction>* const> fluxes,
                      const Eigen::VectorXd& capacities, const VertexState& state) {
  const auto count = static_cast<int>(fluxes.size());
  const auto size = static_cast<Index>(capacities.size() / count);
  struct Entry {
    int row, column, axis;
    const Eigen::VectorXd* values;
  };
  std::vector<Entry> entries;
  for (int row = 0; row < count; ++row) {
    for (int axis = 0; axis < std::ssize(*fluxes[row]); ++axis) {
      for (int column = 0; column < count; ++column) {
        if (const Eigen::VectorXd* values = (*fluxes[row])[axis].differentiate(column, state))
          entries.push_back({row, column, axis, values});
      }
    }
  }
  means_.assign(size, {});
  spreads_.assign(count > 1 ? size : 0, {});
  for (const Entry& a : entries) {
    const double* own = &capacities[Offset{a.row} * size];
    for (Index i = 0; i < size && a.row == a.column; ++i)
      means_[i][a.axis] += (*a.values)[i] / (count * own[i]);
    for (const Entry& b : entries) {
      if (count == 1 || b.row != a.column || b.column != a.row || b.axis < a.axis) continue;
      const double* other = &capacities[Offset{b.row} * size];
      for (Index i = 0; i < size; ++i)
        spreads_[i][a.axis][b.axis] +=
            (*a.values)[i] * (*b.values)[i] / (count * own[i] * other[i]);
    }
  }
  for (Index i = 0; i < std::ssize(spreads_); ++i) {
    for (int a = 0; a < 3; ++a) {
      for (int b = a; b < 3; ++b)
        spreads_[i][b][a] = spreads_[i][a][b] =
            (count - 1) * (spreads_[i][a][b] - means_[i][a] * means_[i][b]);
    }
  }
}

std::vector<Index> WaveSpeeds::not_hyperbolic() const {
  // The differences that gave the Jacobian leave this share of the squared speed in doubt.
  constexpr double doubt = 1e-5;
  const auto trace = [&](Index i) {
    return spreads_[i][0][0] + spreads_[i][1][1] + spreads_[i][2][2];
  };
  std::vector<Index> found;
  for (Index i = 0; i < std::ssize(spreads_); ++i) {
    if (!(trace(i) >= -doubt * squared_norm(means_[i]))) found.push_back(i);
  }
  return found;
}

}  // namespace gmls::detail

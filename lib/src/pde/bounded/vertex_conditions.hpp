#pragma once

#include "pde/bounded/vertex_function.hpp"

namespace gmls::detail {

/// The conditions of all unknowns, at the vertices. Vectors have one unknown after another.
class VertexConditions {
 public:
  /// It borrows the context.
  VertexConditions(const VertexContext& context,
                   std::span<const std::shared_ptr<const Setting>> settings);

  /// Sets the fixed values. Those that read unknowns, as a wall's momentum does, are iterated on.
  void impose(VertexState& state);
  /// Calls add(vertex, gain, transfer) where diffusion brings one unknown gain - transfer u.
  void for_each_gain(int unknown, const VertexState& state, const Eigen::VectorXd* diffusion,
                     const std::function<void(Index, double, double)>& add);

  std::vector<int> chosen;  ///< a condition, or -1
  std::vector<bool> is_fixed;

 private:
  struct Patch {
    int unknown;
    BoundaryCondition::Type type;
    bool is_iterated;
    std::vector<Index> vertices;
    std::vector<double> areas;
    VertexFunction value;
    std::optional<VertexFunction> transfer;
  };

  void add_patches(int unknown, const Setting& setting);
  /// Of the iterated patches: their values less u, in their order.
  [[nodiscard]] Eigen::VectorXd misfit(const VertexState& state);
  void move(VertexState& state, double factor, const Eigen::VectorXd& change) const;

  const VertexContext& context_;
  std::vector<Patch> fixed_, natural_;
};

}  // namespace gmls::detail

#pragma once

#include "gmls/options.hpp"
#include "module.hpp"

namespace gmls::python {

using Points = Array<double, 2>;
using NamedValues = std::map<std::string, OptionValue>;

/// The two ways between a Cloud and the dictionary that gmls._cloud reads and writes.
[[nodiscard]] Cloud cloud_from(const nb::dict& parts);
[[nodiscard]] nb::dict parts_of(Cloud cloud);

/// A cloud and the options for it. It holds on to the arrays that it borrows.
struct Request {
  /// A mesh takes the place of the points and normals, or of the targets, if it has cells or
  /// groups.
  Request(const Points& points, const std::optional<Points>& normals,
          const std::optional<Points>& targets, const NamedValues& values,
          const std::optional<nb::dict>& mesh, const std::optional<nb::dict>& target_mesh)
      : arrays{points, normals, targets},
        cloud(mesh ? CloudView(cloud_from(*mesh))
                   : CloudView(span_of(points), static_cast<int>(points.shape(1)),
                               normals ? span_of(*normals) : std::span<const double>())) {
    for (const auto& [name, value] : values) set_option(named, name, value);
    if (targets)
      options.targets = CloudView(span_of(*targets), static_cast<int>(targets->shape(1)));
    if (target_mesh) options.targets = cloud_from(*target_mesh);
    options.progress = [check = InterruptCheck()](std::string_view, double) mutable { check(); };
  }
  Request(const Request&) = delete;
  Request& operator=(const Request&) = delete;

  void set_neighborhoods(const Array<Offset>& offsets, const Array<Index>& indices) {
    neighborhoods = {{offsets.data(), offsets.data() + offsets.size()},
                     {indices.data(), indices.data() + indices.size()}};
    options.neighborhoods = &neighborhoods;
  }

  std::array<std::optional<Points>, 3> arrays;
  Neighborhoods neighborhoods;
  CloudView cloud;
  ApplyOptions named;
  StencilOptions& options = named.stencil;
};

inline nb::object vector_to_numpy(const Eigen::VectorXd& values) {
  return to_numpy(std::vector(values.begin(), values.end()));
}

/// The operators, the warnings, and the targets that are extrapolated.
inline nb::tuple tuple_of(OperatorSet set) {
  return nb::make_tuple(std::move(set.operators), set.report.warnings,
                        to_numpy(std::move(set.report.extrapolated)));
}

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

}  // namespace gmls::python

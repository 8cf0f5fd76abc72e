#pragma once

#include "gmls/vector_calculus.hpp"
#include "module.hpp"
#include "named_options.hpp"

namespace gmls::python {

using Points = Array<double, 2>;
using NamedValues = std::map<std::string, decltype(bindings::NamedValue::value)>;

/// A cloud and the options for it. It holds on to the arrays that it borrows.
struct Request {
  Request(const Points& points, const std::optional<Points>& normals,
          const std::optional<Points>& targets, const NamedValues& named)
      : arrays{points, normals, targets},
        cloud(span_of(points), static_cast<int>(points.shape(1)),
              normals ? span_of(*normals) : std::span<const double>()) {
    for (const auto& [name, value] : named) {
      if (name != "divergence_free") {
        bindings::set_option(options, {name, value});
      } else if (bindings::NamedValue{name, value}.flag()) {
        basis = VectorBasis::divergence_free;
      }
    }
    if (targets)
      options.targets = CloudView(span_of(*targets), static_cast<int>(targets->shape(1)));
    options.progress = [check = InterruptCheck()](std::string_view, double) mutable { check(); };
  }

  std::array<std::optional<Points>, 3> arrays;
  CloudView cloud;
  StencilOptions options;
  VectorBasis basis = VectorBasis::full;
};

/// VTK's arrays of types, offsets and points.
using CellArrays = std::tuple<Array<std::uint8_t>, Array<Offset>, Array<Index>>;

inline Cloud mesh_of(const CloudView& cloud, const CellArrays& arrays) {
  const auto copy = [](auto values) { return std::vector(values.begin(), values.end()); };
  const auto& [types, offsets, points] = arrays;
  return {.dimension = cloud.dimension(),
          .coordinates = copy(cloud.coordinates()),
          .normals = copy(cloud.normals()),
          .cells = {copy(span_of(types)), copy(span_of(offsets)), copy(span_of(points))}};
}

inline nb::object vector_to_numpy(const Eigen::VectorXd& values) {
  return to_numpy(std::vector(values.begin(), values.end()));
}

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

}  // namespace gmls::python

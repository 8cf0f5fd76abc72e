#include "gmls/boundary.hpp"
#include "gmls/diffusion.hpp"
#include "gmls/surface.hpp"
#include "gmls/transfer.hpp"
#include "request.hpp"

namespace gmls::python {
namespace {

/// The fields of gmls.SurfaceGeometry, with flat arrays.
nb::dict geometry_fields(const Request& request) {
  SurfaceGeometry shape =
      without_gil([&] { return surface_geometry(request.cloud, request.options); });
  nb::dict fields;
  fields["dimension"] = shape.dimension;
  fields["tangents"] = to_numpy(std::move(shape.tangents));
  fields["normals"] = to_numpy(std::move(shape.normals));
  fields["mean_curvature"] = to_numpy(std::move(shape.mean_curvature));
  fields["gaussian_curvature"] = to_numpy(std::move(shape.gaussian_curvature));
  fields["rough"] = to_numpy(std::move(shape.rough));
  fields["orientable"] = shape.orientable;
  fields["warnings"] = shape.warnings;
  return fields;
}

Operator diffusion_from_values(const Request& request, const Array<double>& p) {
  return without_gil([&] {
    return build_diffusion(request.cloud, Coefficient::at_points({p.data(), p.data() + p.size()}),
                           request.options);
  });
}

Operator diffusion_from_function(const Request& request, nb::handle p) {
  const auto call = [p](const Place& at) {
    const nb::gil_scoped_acquire gil;
    return nb::cast<double>(p(at.x, at.y, at.z));
  };
  return without_gil(
      [&] { return build_diffusion(request.cloud, Coefficient::in_space(call), request.options); });
}

nb::tuple neumann(const Request& request, std::string_view name) {
  const NeumannOperator built = without_gil([&] {
    return build_neumann_operator(
        request.cloud, parse_functionals(name, request.cloud.dimension()).front(), request.options);
  });
  return nb::make_tuple(built.values, vector_to_numpy(built.slopes));
}

}  // namespace

void bind_geometry(nb::module_& module) {
  module.def("surface_geometry", geometry_fields);
  module.def("diffusion_from_values", diffusion_from_values);
  module.def("diffusion_from_function", diffusion_from_function);
  module.def("neumann", neumann);
  module.def("find_boundary", [](const Request& request) {
    CloudBoundary found =
        without_gil([&] { return find_boundary(request.cloud, request.options); });
    return nb::make_tuple(to_numpy(std::move(found.points)), to_numpy(std::move(found.normals)),
                          to_numpy(std::move(found.ghosts)), found.notes);
  });
  module.def("quadrature_weights", [](const Request& request) {
    const QuadratureRule quadrature =
        without_gil([&] { return build_quadrature(request.cloud, request.options); });
    return nb::make_tuple(vector_to_numpy(quadrature.weights), quadrature.warnings);
  });
}

}  // namespace gmls::python

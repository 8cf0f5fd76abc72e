#include "named_operators.hpp"
#include "request.hpp"

namespace gmls::python {
namespace {

/// Of expanded names, in that order.
nb::tuple build(const Request& request, const std::vector<std::string>& names) {
  return tuple_of(without_gil([&] {
    return bindings::build_named(request.cloud, names, request.options, request.named.basis);
  }));
}

nb::tuple neighbors_of(const Request& request) {
  const StencilOptions& options = request.options;
  Neighborhoods found = without_gil([&] {
    return find_neighbors(request.cloud,
                          {options.neighbors, options.radius, options.targets, options.threads});
  });
  return nb::make_tuple(to_numpy(std::move(found.offsets)), to_numpy(std::move(found.indices)));
}

Certificate certify_matrix(const Request& request, const Operator& matrix, std::string_view name) {
  const Functional functional = parse_functionals(name, request.cloud.dimension()).front();
  return certify(matrix, request.cloud, functional, request.options).certificate();
}

template <class T, class Figure>
nb::object for_each_row(const Certificate& certificate, Figure RowCertificate::*figure) {
  std::vector<T> values(certificate.rows());
  for (Index row = 0; row < std::ssize(values); ++row) values[row] = certificate.row(row).*figure;
  return to_numpy(std::move(values));
}

/// The fields of gmls.Certificate.
nb::dict certificate_fields(const Certificate& certificate) {
  nb::dict failures;
  for (const RowFailure& failure : certificate.failures)
    failures[nb::int_(failure.row)] = failure.reason;
  nb::dict fields;
  fields["degree"] = certificate.degree;
  fields["residual_limit"] = certificate.residual_limit;
  fields["weight_bound_limit"] = certificate.weight_bound_limit;
  fields["max_residual"] = certificate.max_residual;
  fields["max_weight_bound"] = certificate.max_weight_bound;
  fields["max_error_constant"] = certificate.max_error_constant;
  fields["residual"] = for_each_row<double>(certificate, &RowCertificate::residual);
  fields["weight_bound"] = for_each_row<double>(certificate, &RowCertificate::weight_bound);
  fields["error_constant"] = for_each_row<double>(certificate, &RowCertificate::error_constant);
  fields["support_radius"] = for_each_row<double>(certificate, &RowCertificate::support_radius);
  fields["repairs"] = for_each_row<std::uint16_t>(certificate, &RowCertificate::repairs);
  fields["failures"] = failures;
  fields["stability_test"] = std::array{"none", "m_matrix", "center_share"}.at(
      static_cast<std::size_t>(certificate.stability_test));
  return fields;
}

}  // namespace

void bind_operators(nb::module_& module) {
  using namespace nb::literals;
  const auto without_gil = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<Request>(module, "Request")
      .def(nb::init<const Points&, const std::optional<Points>&, const std::optional<Points>&,
                    const NamedValues&, const std::optional<nb::dict>&,
                    const std::optional<nb::dict>&>(),
           "points"_a, "normals"_a.none(), "targets"_a.none(), "options"_a, "mesh"_a.none(),
           "target_mesh"_a.none())
      .def("dimension", [](const Request& request) { return request.cloud.dimension(); })
      .def("sample_count",
           [](const Request& request) {
             const Cloud* mesh = request.cloud.cloud();
             return request.options.from == Samples::points || mesh == nullptr
                        ? request.cloud.size()
                        : std::ssize(mesh->cells.types);
           })
      .def("set_neighborhoods", &Request::set_neighborhoods, "offsets"_a, "indices"_a)
      .def("find_neighbors", neighbors_of)
      .def("build", build, "names"_a)
      .def("certify", certify_matrix, "matrix"_a, "name"_a, without_gil);

  nb::class_<Certificate>(module, "Certificate").def("fields", certificate_fields);

  nb::class_<Operator>(module, "Operator")
      .def(
          "__init__",
          [](Operator* self, Index cols, const Array<Offset>& offsets, const Array<Index>& columns,
             const Array<double>& weights) {
            const nb::gil_scoped_release released;
            new (self) Operator(cols, span_of(offsets), span_of(columns), span_of(weights));
          },
          "cols"_a, "offsets"_a, "columns"_a, "weights"_a)
      .def("shape", [](const Operator& op) { return nb::make_tuple(op.rows(), op.cols()); })
      .def("offsets", [](const Operator& op) { return lend(op.row_offsets(), op); })
      .def("columns", [](const Operator& op) { return lend(op.columns(), op); })
      .def("weights", [](const Operator& op) { return lend(op.weights(), op); })
      .def("warnings", [](const Operator& op) { return op.certificate().warnings; })
      .def("certificate", [](const Operator& op) { return Certificate(op.certificate()); });

  module.def("expand_names", bindings::expand_names, "names"_a, "dimension"_a);
  module.def("option_names", [] {
    std::vector<std::string_view> names;
    for (const OptionInfo& option : option_table()) {
      if (option.scope != OptionInfo::Scope::values) names.push_back(option.name);
    }
    return names;
  });
}

}  // namespace gmls::python

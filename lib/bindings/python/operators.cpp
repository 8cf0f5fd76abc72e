#include "gmls/stencil.hpp"
#include "module.hpp"
#include "named_options.hpp"

namespace gmls::python {
namespace {

using Points = Array<double, 2>;
using NamedValues = std::map<std::string, decltype(bindings::NamedValue::value)>;

/// A cloud and the options for it. It holds on to the arrays that it borrows.
struct Request {
  Request(const Points& points, const std::optional<Points>& normals,
          const std::optional<Points>& targets, const NamedValues& named)
      : arrays{points, normals, targets},
        cloud(span_of(points), static_cast<int>(points.shape(1)),
              normals ? span_of(*normals) : std::span<const double>()) {
    for (const auto& [name, value] : named) bindings::set_option(options, {name, value});
    if (targets)
      options.targets = CloudView(span_of(*targets), static_cast<int>(targets->shape(1)));
    options.progress = [check = InterruptCheck()](std::string_view, double) mutable { check(); };
  }

  std::array<std::optional<Points>, 3> arrays;
  CloudView cloud;
  StencilOptions options;
};

std::vector<std::string> expand_names(std::string_view names, int dimension) {
  std::vector<std::string> result;
  for (const Functional& found : parse_functionals(names, dimension))
    result.push_back(found.name());
  return result;
}

std::vector<Operator> build(const Request& request, std::string_view names) {
  const std::vector<Functional> functionals = parse_functionals(names, request.cloud.dimension());
  return build_operators(request.cloud, functionals, request.options).operators;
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
  fields["repairs"] = for_each_row<std::uint8_t>(certificate, &RowCertificate::repairs);
  fields["failures"] = failures;
  return fields;
}

}  // namespace

void bind_operators(nb::module_& module) {
  using namespace nb::literals;
  const auto without_gil = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<Request>(module, "Request")
      .def(nb::init<const Points&, const std::optional<Points>&, const std::optional<Points>&,
                    const NamedValues&>(),
           "points"_a, "normals"_a.none(), "targets"_a.none(), "options"_a)
      .def("build", build, "names"_a, without_gil)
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
      .def("certificate", [](const Operator& op) { return Certificate(op.certificate()); });

  module.def("expand_names", expand_names, "names"_a, "dimension"_a);
}

}  // namespace gmls::python

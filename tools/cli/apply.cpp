#include "io/writers.hpp"
#include "job.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::cli {
namespace {

void require_finite(const Field& field, const Cloud& cloud) {
  for (std::size_t k = 0; k < field.values.size(); ++k) {
    if (std::isfinite(field.values[k])) continue;
    detail::fail<InputError>(
        "the field {} is {} at {}\n  it would spread to every stencil near there\n"
        "  correct the value, or remove the point",
        detail::quote(field.name), field.values[k],
        CloudView(cloud).describe(static_cast<Index>(k / field.components)));
  }
}

/// Component by component.
Field applied(const Operator& op, const Field& field, std::string name, int threads) {
  using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  Field result{std::move(name), field.components,
               std::vector<double>(static_cast<std::size_t>(op.rows()) * field.components)};
  const Eigen::Map<const Table> values(field.values.data(), op.cols(), field.components);
  Eigen::Map<Table> results(result.values.data(), op.rows(), field.components);
  Eigen::VectorXd column(op.rows());
  for (int k = 0; k < field.components; ++k) {
    op.apply(values.col(k), column, threads);
    results.col(k) = column;
  }
  return result;
}

}  // namespace

void run_apply(const Arguments& arguments) {
  detail::check_cloud_ending(arguments.output);
  Job job(arguments);
  const Field field = job.cloud.field(arguments.field);
  require_finite(field, job.cloud);
  detail::OutputFile& file = job.outputs.open(arguments.output);
  job.build();

  std::vector<std::string> names;
  for (std::size_t op = 0; op < job.functionals.size(); ++op) {
    names.push_back(arguments.field + "_" + job.functionals[op].name());
    set_field(job.row_cloud(),
              applied(job.built.operators[op], field, names.back(), arguments.stencil.threads));
  }
  write_cloud(file, job.row_cloud(), arguments.stencil.threads);
  job.outputs.commit();
  job.print_summary();
  fmt::print("\nwrote {} with {}\n", arguments.output, detail::listed(names));
}

}  // namespace gmls::cli

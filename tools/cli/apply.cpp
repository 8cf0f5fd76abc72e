#include "gmls/transfer.hpp"
#include "io/writers.hpp"
#include "job.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::cli {
namespace {

using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// From the points, unless --from says otherwise or only the cells have it.
Field source_field(Job& job, const std::string& name) {
  const Cloud on_cells{.fields = job.cloud.cells.fields,
                       .provenance = {.file = "the cell data of " + job.arguments.cloud}};
  const auto has = [&](const Cloud& cloud) {
    return std::ranges::count(cloud.fields, name, &Field::name) > 0;
  };
  if (job.options.from == Samples::points && !has(job.cloud) && has(on_cells)) {
    print_note(fmt::format("{} is on cells, and is taken as their averages", detail::quote(name)));
    job.options.from = Samples::cell_averages;
  }
  Field field = (job.options.from == Samples::points ? job.cloud : on_cells).field(name);
  field.name = name;
  for (std::size_t k = 0; k < field.values.size(); ++k) {
    if (std::isfinite(field.values[k])) continue;
    const auto index = static_cast<Index>(k / field.components);
    detail::fail<InputError>(
        "the field {} is {} at {}\n  it would spread to every stencil near there\n"
        "  correct the value, or remove the point",
        detail::quote(field.name), field.values[k],
        job.options.from == Samples::points ? CloudView(job.cloud).describe(index)
                                            : fmt::format("cell {}", index));
  }
  return field;
}

/// VTK's vectors have three components on a cloud of any dimension.
void require_vector(const Field& field, const Operation& operation, int dimension) {
  if (field.components != dimension && field.components != 3) {
    detail::fail<InputError>(
        "{} needs a vector of {} components, and the field {} has {}\n"
        "  give another field, or name the components as in --field u,v",
        operation.name, dimension, detail::quote(field.name), field.components);
  }
  for (std::size_t k = 0; k < field.values.size(); ++k) {
    if (static_cast<int>(k % field.components) < dimension || field.values[k] == 0) continue;
    return print_note(fmt::format("{}: warning: its components out of the cloud's {}D are left out",
                                  field.name, dimension));
  }
}

Table applied(const Operation& operation, const Eigen::Map<const Table>& values, const Job& job) {
  const Operator& op = operation.op();
  const auto times = [&](const Eigen::VectorXd& column) {
    if (job.arguments.bounded) return apply_bounded(op, column);
    Eigen::VectorXd result(op.rows());
    op.apply(column, result, job.options.threads);
    return result;
  };
  if (operation.kind != Operation::Kind::block) {
    Table results(op.rows(), values.cols());
    for (Eigen::Index k = 0; k < values.cols(); ++k) results.col(k) = times(values.col(k));
    return results;
  }
  const Table inputs = values.leftCols(operation.blocks.inputs());
  const Eigen::VectorXd flat = times(Eigen::VectorXd::Map(inputs.data(), inputs.size()));
  const int outputs = operation.outputs();
  // A vector keeps the length that it came with, so that ParaView still draws it as one.
  Table results = Table::Zero(op.rows() / outputs, outputs == 2 ? values.cols() : outputs);
  results.leftCols(outputs) = Table::Map(flat.data(), results.rows(), outputs);
  return results;
}

/// Of several scalar fields, as one with their names joined.
Field joined_field(Job& job) {
  const std::string& list = job.arguments.field;
  const std::vector<std::string_view> names = detail::split(list, ',');
  if (names.size() == 1 || std::ranges::count(job.cloud.fields, list, &Field::name) > 0)
    return source_field(job, list);
  Field joined{.components = static_cast<int>(names.size())};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const Field part = source_field(job, std::string(names[k]));
    if (part.components > 1 ||
        (k > 0 && part.values.size() * names.size() != joined.values.size())) {
      detail::fail<InputError>(
          "the field {} cannot be a component\n  name scalar fields, all on points or all on cells",
          detail::quote(part.name));
    }
    joined.name += (k > 0 ? "_" : "") + std::string(names[k]);
    joined.values.resize(part.values.size() * names.size());
    for (std::size_t i = 0; i < part.values.size(); ++i)
      joined.values[i * names.size() + k] = part.values[i];
  }
  return joined;
}

}  // namespace

void run_apply(const Arguments& arguments) {
  detail::check_cloud_ending(arguments.output);
  const std::string ending =
      detail::lowercase(std::filesystem::path(arguments.output).extension().string());
  if (arguments.stencil.to != Samples::points && ending != ".vtu" && ending != ".vtk")
    throw UsageError("only .vtu and .vtk files hold values on any cells\n  write one of those");
  Job job(arguments);
  const Field field = joined_field(job);
  for (const Operation& operation : job.operations) {
    if (operation.kind == Operation::Kind::block)
      require_vector(field, operation, job.cloud.dimension);
  }
  detail::OutputFile& file = job.outputs.open(arguments.output);
  job.build();

  const Eigen::Map<const Table> values(
      field.values.data(), std::ssize(field.values) / field.components, field.components);
  std::vector<std::string> names;
  std::string integrals;
  for (const Operation& operation : job.operations) {
    const Table results = applied(operation, values, job);
    if (!operation.has_rows()) {
      for (const double integral : results.reshaped()) integrals += fmt::format(" {}", integral);
      names.push_back(job.add_quadrature_weights(operation));
      continue;
    }
    names.push_back(field.name + "_" + operation.name);
    job.add_field({names.back(),
                   static_cast<int>(results.cols()),
                   {results.data(), results.data() + results.size()}});
  }
  if (job.flag_extrapolation()) names.emplace_back("extrapolated");
  write_cloud(file, job.row_cloud(), arguments.stencil.threads);
  job.outputs.commit();
  job.print_summary();
  if (!integrals.empty()) fmt::print("\nthe integral of {} is{}\n", field.name, integrals);
  fmt::print("\nwrote {} with {}\n", arguments.output, detail::listed(names));
}

}  // namespace gmls::cli

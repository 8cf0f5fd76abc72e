#include "commands/frame_batch.hpp"

#include <fmt/ranges.h>

#include "commands/chosen_fields.hpp"
#include "fields/fill_codes.hpp"
#include "operators/diagnostics.hpp"
#include "operators/samples.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

struct FrameField {
  std::size_t frame;
  std::string name;
};

bool needs_matrix(const Operation& operation) {
  return operation.kind == Operation::Kind::diffusion ||
         operation.kind == Operation::Kind::integral;
}

void apply_without_matrix(Job& job, const std::vector<FieldView>& views,
                          const std::vector<FrameField>& owners, std::vector<FrameResult>& results,
                          std::vector<std::string>& notes) {
  std::string names;
  for (const Operation& operation : job.operations) {
    if (!needs_matrix(operation)) names += (names.empty() ? "" : ",") + operation.name;
  }
  if (names.empty()) return;
  ApplyOptions options = static_cast<const ApplyOptions&>(job.arguments);
  options.stencil = job.options;
  options.masked = !job.arguments.where.empty();
  Applied applied = apply_operators(job.cloud, views, names, options);
  for (AppliedField& result : applied.results) {
    const auto& [frame, field] = owners[result.field];
    const std::string name = field + "_" + result.op;
    results[frame].fields.push_back({name, result.components, std::move(result.values)});
    if (!result.uncertainty.empty())
      results[frame].fields.push_back(
          {name + "_uncertainty", result.components, std::move(result.uncertainty)});
  }
  for (std::size_t k = 0; k < views.size(); ++k) {
    if (applied.rejected[k].empty()) continue;
    FrameResult& result = results[owners[k].frame];
    Field& marks =
        (job.options.from == Samples::points ? result.on_sources : result.on_source_cells)
            .emplace_back(Field{owners[k].name + "_rejected"});
    marks.values.resize(views[k].values.size() / views[k].components);
    for (const Index sample : applied.rejected[k]) marks.values[sample] = 1;
  }
  notes.insert(notes.end(), applied.notes.begin(), applied.notes.end());
  job.report = std::move(applied.report);
}

void require_whole(const Job& job, const FieldView& field, const Operation& operation) {
  const auto gap = std::ranges::find_if(field.values, [](double x) { return !std::isfinite(x); });
  for (int k = 0; k < field.components && !job.arguments.plain; ++k) {
    const auto count = static_cast<Index>(field.values.size() / field.components);
    for (const double code :
         detail::find_fill_codes({&field.values[k], field.components}, count).codes) {
      detail::fail<InputError>(
          "the field {} holds the fill code {:g}\n  {} needs a value everywhere\n  give it one "
          "there or, if that number is one, give `noise = \"none\"`",
          detail::quote(field.name), code, operation.name);
    }
  }
  if (gap == field.values.end()) return;
  const auto index = static_cast<Index>((gap - field.values.begin()) / field.components);
  detail::fail<InputError>(
      "the field {} is missing at {}\n  {} needs a value everywhere\n  give it one there, or "
      "remove the point from the file",
      detail::quote(field.name), detail::describe_sample(job.cloud, job.options.from, index),
      operation.name);
}

void apply_matrices(Job& job, const std::vector<FieldView>& views,
                    const std::vector<FrameField>& owners, std::vector<FrameResult>& results) {
  using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  std::vector<Operation> operations;
  std::ranges::copy_if(job.operations, std::back_inserter(operations), needs_matrix);
  if (operations.empty()) return;
  for (const FieldView& view : views) require_whole(job, view, operations.front());
  BuildReport report = build_operations(operations, job.cloud, job.arguments, job.options);
  if (operations.size() == job.operations.size()) job.report = report;
  detail::add_warnings(job.report.warnings, report.warnings);
  for (const Operation& operation : operations) {
    for (std::size_t k = 0; k < views.size(); ++k) {
      const Operator& op = operation.op();
      const auto values = Table::Map(views[k].values.data(), op.cols(), views[k].components);
      Field product{owners[k].name + "_" + operation.name, views[k].components};
      product.values.resize(static_cast<std::size_t>(op.rows()) * product.components);
      for (Eigen::Index c = 0; c < values.cols(); ++c)
        Table::Map(product.values.data(), op.rows(), values.cols()).col(c) =
            op * Eigen::VectorXd(values.col(c));
      FrameResult& result = results[owners[k].frame];
      if (operation.has_rows()) {
        result.fields.push_back(std::move(product));
      } else {
        result.integrals.push_back(
            fmt::format("the integral of {} is {}", views[k].name, fmt::join(product.values, " ")));
        set_field(result.on_sources, job.quadrature_field(operation));
      }
    }
  }
}

}  // namespace

bool has_same_geometry(const Cloud& a, const Cloud& b) {
  const auto is_same = [](const Group& g, const Group& h) {
    return g.points == h.points && g.boundary == h.boundary;
  };
  return a.dimension == b.dimension && a.coordinates == b.coordinates && a.normals == b.normals &&
         a.periodic == b.periodic && a.geographic == b.geographic &&
         a.cells.points == b.cells.points && a.cells.offsets == b.cells.offsets &&
         a.cells.types == b.cells.types && std::ranges::equal(a.groups, b.groups, is_same);
}

std::vector<FrameResult> apply_to_frames(Job& job, std::span<Cloud> frames, bool are_timed,
                                         std::vector<std::string>& notes) {
  std::deque<Cloud> plans;
  std::deque<ChosenFields> chosen;
  std::vector<FieldView> views;
  std::vector<FrameField> owners;
  for (std::size_t k = 0; k < frames.size(); ++k) {
    if (std::optional<Cloud> plan = without_height(frames[k], job.arguments))
      plans.push_back(std::move(*plan));
    for (FieldView view : chosen
                              .emplace_back(plans.empty() ? frames[k] : plans.back(), job.arguments,
                                            job.options.from, notes)
                              .views) {
      owners.push_back({k, view.name});
      if (are_timed) view.name += fmt::format(" at time {}", frames[k].time.value_or(0));
      views.push_back(std::move(view));
    }
  }
  if (!plans.empty())
    notes.emplace_back(
        "the last coordinate is the field, so it is taken as a function of the others");
  // The views stay valid, since a cloud's arrays move with it.
  Cloud& lent = plans.empty() ? frames.front() : plans.front();
  job.load(std::move(lent));
  std::vector<FrameResult> results(frames.size());
  apply_without_matrix(job, views, owners, results, notes);
  apply_matrices(job, views, owners, results);
  for (FrameResult& result : results) {
    if (!job.targets) break;
    Field& flags = result.fields.emplace_back(
        Field{"extrapolated", 1, std::vector<double>(job.target_count())});
    for (const Index target : job.report.extrapolated) flags.values[target] = 1;
  }
  for (Cloud& frame : frames) frame.periodic = job.cloud.periodic;
  lent = std::move(job.cloud);
  return results;
}

}  // namespace gmls::commands

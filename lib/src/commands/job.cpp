#include "commands/job.hpp"

#include "geometry/geometry.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/file_settings.hpp"
#include "io/table/angles.hpp"
#include "operators/samples.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::commands {
namespace {

/// Targets on one line of a plane cloud are still points of that plane.
Cloud read_targets(const CommandOptions& arguments, const Cloud& cloud) {
  Cloud targets = read_cloud(
      arguments.targets, {.dimension = arguments.read.dimension, .geographic = cloud.geographic});
  if (targets.geographic && !cloud.geographic) {
    detail::fail<InputError>(
        "{} has longitudes and latitudes, and {} has x and y\n  if those are in degrees too, add "
        "`geographic`",
        arguments.targets, arguments.cloud);
  }
  if (cloud.provenance.was_in_radians && !targets.provenance.was_in_radians &&
      !arguments.read.geographic && detail::may_be_radians(targets)) {
    detail::fail<InputError>(
        "{} is in radians, and {} may be too\n  if it is, name its columns 'lon [rad]' and 'lat "
        "[rad]'; if it is in degrees, add `geographic`",
        arguments.cloud, arguments.targets);
  }
  if (targets.dimension < cloud.dimension) {
    std::array<double, 3> constants = targets.constant_coordinates;
    std::fill_n(constants.begin(), cloud.dimension, 0);
    targets = read_cloud(arguments.targets, {.dimension = cloud.dimension});
    targets.constant_coordinates = constants;
  }
  for (const std::string& note : targets.provenance.notes)
    print_note(fmt::format("{}: {}", arguments.targets, note));
  return targets;
}

std::string repairs_of(const Certificate& certificate) {
  std::vector<std::string> parts;
  for (const RepairName& name : repair_names) {
    const std::size_t count = rows_with(certificate, name.repair).size();
    if (count > 0) parts.push_back(fmt::format("{} {}", count, name.words));
  }
  if (!certificate.passed()) parts.push_back(fmt::format("{} FAILED", certificate.failures.size()));
  return detail::listed(parts);
}

}  // namespace

std::string_view name_of(StabilityTest test) {
  return std::array{"none", "m_matrix", "center_share"}.at(static_cast<std::size_t>(test));
}

void print_note(std::string note) {
  constexpr std::string_view mark = ": warning: ";
  const std::size_t at = note.find(mark);
  if (at != std::string::npos) note.replace(at, mark.size(), ": ");
  tell("{}: {}\n", at != std::string::npos ? "warning" : "note", note);
}

Cloud read_with_notes(const std::string& path, const ReadOptions& options) {
  Cloud cloud = read_cloud(path, options);
  for (const std::string& note : cloud.provenance.notes)
    print_note(fmt::format("{}: {}", path, note));
  return cloud;
}

void set_field(std::vector<Field>& fields, Field field) {
  std::erase_if(fields, [&](const Field& other) { return other.name == field.name; });
  fields.push_back(std::move(field));
}

std::vector<Index> rows_with(const Certificate& certificate, Repair repair) {
  std::vector<Index> rows;
  for (Index row = 0, count = certificate.rows(); row < count; ++row) {
    if (certificate.row(row).has(repair)) rows.push_back(row);
  }
  return rows;
}

Job::Job(const CommandOptions& given)
    : arguments(given), outputs(bar, given.overwrite_input), options(given.stencil) {
  outputs.add_input(given.cloud);
  outputs.add_input(given.targets);
  for (const std::string& file : given.more_clouds) outputs.add_input(file);
  operations = parse_operations(arguments, 3);  // a misspelling fails before the read
  options.progress = [this](std::string_view stage, double fraction) { bar.show(stage, fraction); };
}

void Job::load(Cloud loaded) {
  cloud = std::move(loaded);
  if (!arguments.targets.empty() && !targets)
    options.targets = targets.emplace(read_targets(arguments, cloud));
  outputs.add_inputs(cloud.provenance);
  if (targets) outputs.add_inputs(targets->provenance);
  operations = parse_operations(arguments, cloud.dimension);
  detail::adopt_file_settings(cloud, arguments.are_periods_given, options);
}

void Job::build() {
  report = build_operations(operations, detail::with_geometry(cloud, options), arguments, options);
}

Index Job::target_count() const { return detail::count_of_samples(row_cloud(), options.to); }

void Job::add_field(Field field) {
  set_field(options.to == Samples::points ? row_cloud().fields : row_cloud().cells.fields,
            std::move(field));
}

bool Job::flag_extrapolation() {
  if (!targets) return false;
  Field flags{"extrapolated", 1, std::vector<double>(target_count())};
  for (const Index target : report.extrapolated) flags.values[target] = 1;
  add_field(std::move(flags));
  return true;
}

Field Job::quadrature_field(const Operation& integral) const {
  Field weights{"quadrature_weight", 1, std::vector<double>(cloud.size())};
  for (Offset k = 0; k < integral.op().nonzeros(); ++k)
    weights.values[integral.op().columns()[k]] = integral.op().weights()[k];
  return weights;
}

void Job::print_stability(const Operation& operation) const {
  const Certificate& certificate = operation.op().certificate();
  if (certificate.stability_test == StabilityTest::none) return;
  const bool is_proof = certificate.stability_test == StabilityTest::m_matrix;
  const std::vector<Index>& weak = certificate.weak_rows;
  std::string finding = is_proof ? "an M-matrix at every inner point, so no mode can grow"
                                 : "every inner row passed the screen";
  if (!weak.empty()) {
    constexpr std::size_t listed = 8;
    finding = fmt::format("{} at {} inner point{}: {}{}",
                          is_proof ? "not an M-matrix" : "the screen was missed", weak.size(),
                          weak.size() > 1 ? "s" : "",
                          fmt::join(std::span(weak).first(std::min(listed, weak.size())), ", "),
                          weak.size() > listed ? ", ..." : "");
  } else if (!certificate.passed()) {
    finding = "unknown, since rows failed";
  }
  print_out("{}: {}{}\n", operation.name, is_proof ? "" : "stability is screened, not proved; ",
            finding);
}

std::string Job::heading(const Cloud& source) const {
  std::string place = fmt::format("in {}D", source.dimension);
  if (report.dimension < source.dimension)
    place.insert(0, report.dimension == 1 ? "on a curve " : "on a surface ");
  return fmt::format("{}: {} points {}{}", arguments.cloud, source.size(),
                     source.geographic ? "on the Earth" : place,
                     targets ? fmt::format(", to {} targets", target_count()) : "");
}

void Job::print_summary() const {
  print_out("{}\n", heading(cloud));
  for (const std::string& warning : report.warnings) tell("warning: {}\n", warning);
  const auto first = std::ranges::find_if(operations, &Operation::has_rows);
  if (first == operations.end()) return;
  if (report.merged_points > 0) {
    print_out("{} coincident points merged for the fit\n", report.merged_points);
  }
  print_out("method {}, degree {}, {:.1f} weights a row, kernel {}\n", to_string(options.method),
            report.degree, static_cast<double>(first->op().nonzeros()) / first->op().rows(),
            options.kernel.name());
  print_out("{} rows by SIMD ({}) and {} by LAPACK, in {:.3g} s on {} thread{}\n\n",
            report.simd_rows, report.simd_target, report.lapack_rows,
            report.search_seconds + report.weights_seconds, report.threads,
            report.threads > 1 ? "s" : "");
  constexpr std::string_view line = "{:<16} {:>9} {:>22} {:>15}  {}\n";
  print_out(line, "worst of", "residual", "weight bound (limit)", "error constant",
            "rows repaired");
  for (const Operation& operation : operations) {
    if (!operation.has_rows()) continue;
    const Certificate& certificate = operation.op().certificate();
    print_out(line, operation.name, fmt::format("{:.1e}", certificate.max_residual),
              fmt::format("{:.4g} ({:.4g})", certificate.max_weight_bound,
                          certificate.weight_bound_limit),
              fmt::format("{:.2e}", certificate.max_error_constant), repairs_of(certificate));
  }
  for (const Operation& operation : operations) {
    if (operation.has_rows()) print_stability(operation);
  }
}

}  // namespace gmls::commands

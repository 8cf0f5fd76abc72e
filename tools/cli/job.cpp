#include "job.hpp"

#include <fmt/core.h>

#include "support/fail.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"

namespace gmls::cli {
namespace {

std::vector<std::filesystem::path> protected_inputs(const Arguments& arguments) {
  if (arguments.overwrite_input) return {};
  return {arguments.cloud, arguments.targets};
}

/// Targets on one line of a plane cloud are still points of that plane.
Cloud read_targets(const Arguments& arguments, const Cloud& cloud) {
  Cloud targets = read_cloud(arguments.targets, {.dimension = arguments.read.dimension});
  const bool fits = targets.dimension == cloud.dimension;
  if (targets.dimension < cloud.dimension) {
    targets = read_cloud(arguments.targets, {.dimension = cloud.dimension});
  }
  for (const std::string& note : targets.provenance.notes)
    print_note(fmt::format("{}: {}", arguments.targets, note));
  if (fits && targets.constant_coordinates != cloud.constant_coordinates) {
    fmt::print(stderr, "warning: the targets lie in a parallel plane or line, which is ignored\n");
  }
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

void print_note(std::string note) {
  constexpr std::string_view mark = ": warning: ";
  const std::size_t at = note.find(mark);
  if (at != std::string::npos) note.replace(at, mark.size(), ": ");
  fmt::print(stderr, "{}: {}\n", at != std::string::npos ? "warning" : "note", note);
}

Cloud read_with_notes(const std::string& path, const ReadOptions& options) {
  Cloud cloud = read_cloud(path, options);
  for (const std::string& note : cloud.provenance.notes)
    print_note(fmt::format("{}: {}", path, note));
  return cloud;
}

void set_field(Cloud& cloud, Field field) {
  std::erase_if(cloud.fields, [&](const Field& other) { return other.name == field.name; });
  cloud.fields.push_back(std::move(field));
}

std::vector<Index> rows_with(const Certificate& certificate, Repair repair) {
  std::vector<Index> rows;
  for (Index row = 0, count = certificate.rows(); row < count; ++row) {
    if (certificate.row(row).has(repair)) rows.push_back(row);
  }
  return rows;
}

Job::Job(const Arguments& given) : arguments(given), outputs(protected_inputs(given), bar) {
  functionals = parse_functionals(arguments.operators, 3);  // a misspelling fails before the read
  detail::Stopwatch stopwatch;
  cloud = read_with_notes(arguments.cloud, arguments.read);
  if (!arguments.targets.empty()) targets = read_targets(arguments, cloud);
  read_seconds = stopwatch.lap();
  functionals = parse_functionals(arguments.operators, cloud.dimension);
}

void Job::build() {
  StencilOptions options = arguments.stencil;
  if (targets) options.targets = *targets;
  options.progress = [this](std::string_view stage, double fraction) { bar.show(stage, fraction); };
  built = build_operators(cloud, functionals, options);
}

void Job::print_summary() const {
  const BuildReport& report = built.report;
  const Operator& first = built.operators.front();
  fmt::print("{}: {} points in {}D{}\n", arguments.cloud, cloud.size(), cloud.dimension,
             targets ? fmt::format(", to {} targets", targets->size()) : "");
  if (report.merged_points > 0) {
    fmt::print("{} coincident points merged for the fit\n", report.merged_points);
  }
  fmt::print("method {}, degree {}, {:.1f} neighbours a row, kernel {}\n",
             to_string(arguments.stencil.method), report.degree,
             static_cast<double>(first.nonzeros()) / first.rows(), arguments.stencil.kernel.name());
  fmt::print("{} rows by SIMD ({}) and {} by LAPACK, in {:.3g} s on {} thread{}\n\n",
             report.simd_rows, report.simd_target, report.lapack_rows,
             report.search_seconds + report.weights_seconds, report.threads,
             report.threads > 1 ? "s" : "");
  constexpr std::string_view line = "{:<12} {:>9} {:>22} {:>15}  {}\n";
  fmt::print(line, "worst of", "residual", "weight bound (limit)", "error constant",
             "rows repaired");
  for (std::size_t op = 0; op < functionals.size(); ++op) {
    const Certificate& certificate = built.operators[op].certificate();
    fmt::print(line, functionals[op].name(), fmt::format("{:.1e}", certificate.max_residual),
               fmt::format("{:.4g} ({:.4g})", certificate.max_weight_bound,
                           certificate.weight_bound_limit),
               fmt::format("{:.2e}", certificate.max_error_constant), repairs_of(certificate));
  }
  const std::vector<RowFailure>& failures = first.certificate().failures;
  if (failures.empty()) return;
  fmt::print(stderr, "warning: {} rows failed and hold NaN; the first is {}\n  {}\n",
             failures.size(), CloudView(row_cloud()).describe(failures.front().row),
             failures.front().reason);
}

}  // namespace gmls::cli

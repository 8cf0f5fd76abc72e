#include "fields/centroid_model.hpp"

#include <deque>
#include <numeric>

#include "fields/fill_codes.hpp"
#include "operators/source_cells.hpp"

namespace gmls::detail {

CentroidModel::Places::Places(const CloudView& cloud, Samples kind) {
  if (kind == Samples::points) {
    samples.resize(cloud.size());
    std::iota(samples.begin(), samples.end(), 0);
    coordinates.assign(cloud.coordinates().begin(), cloud.coordinates().end());
    factors.assign(cloud.size(), 1);
  } else if (cloud.cloud() != nullptr) {
    SourceCells cells(*cloud.cloud(), 1);
    samples = std::move(cells.cells);
    coordinates = std::move(cells.centroids);
    factors = std::move(cells.measures);
    if (kind == Samples::cell_averages) std::ranges::fill(factors, 1);
  }
}

CentroidModel::CentroidModel(FieldRequest& request)
    : request_(request),
      targets_(request.options.stencil.targets.value_or(request.cloud),
               request.options.stencil.to) {
  const StencilOptions& given = request.options.stencil;
  const Places sources(request.cloud, given.from);
  // The matrices say what is wrong with such a request.
  if (sources.samples.empty() || targets_.samples.empty()) return;
  const int dimension = request.cloud.dimension();
  std::deque<std::vector<double>> arrays;
  const auto at_centroids = [&](std::span<const double> numbers, Offset width) {
    // A fill code is no integral, and must still look like one.
    std::vector<double> codes;
    for (Offset k = 0; k < width && given.from == Samples::cell_integrals && !numbers.empty(); ++k)
      std::ranges::copy(find_fill_codes({&numbers[k], width}, request.source_count).codes,
                        std::back_inserter(codes));
    std::vector<double>& averages = arrays.emplace_back();
    for (std::size_t k = 0; k < sources.samples.size() && !numbers.empty(); ++k) {
      for (const double number : numbers.subspan(sources.samples[k] * width, width))
        averages.push_back(std::ranges::count(codes, number) > 0 ? number
                                                                 : number / sources.factors[k]);
    }
    return std::span<const double>(averages);
  };
  std::vector<FieldView> fields;
  fields.reserve(request.fields.size());
  for (const FieldView& field : request.fields)
    fields.push_back({field.name, field.components, at_centroids(field.values, field.components),
                      at_centroids(field.deviations, 1)});
  ApplyOptions options = request.options;
  options.bounded = false;
  options.stencil.from = options.stencil.to = Samples::points;
  options.stencil.on_failure = OnFailure::list;
  options.stencil.targets.reset();
  if (sources.coordinates != targets_.coordinates)
    options.stencil.targets = CloudView(targets_.coordinates, dimension);
  const CloudView centroids =
      given.from == Samples::points ? request.cloud : CloudView(sources.coordinates, dimension);
  FieldRequest inner(centroids, fields, request.names, options);
  if (given.from != Samples::points) inner.cells = sources.samples;
  inner.models_only = true;
  apply_between_points(inner);

  for (std::size_t k = 0; k < fields.size(); ++k) {
    for (const Index place : inner.applied.rejected[k])
      request.applied.rejected[k].push_back(sources.samples[place]);
  }
  for (const std::string& warning : inner.applied.report.warnings) request.warn(warning);
  std::ranges::move(inner.applied.notes, std::back_inserter(request.applied.notes));
  results_ = std::move(inner.applied.results);
}

void CentroidModel::take_smoothed_results() {
  for (std::size_t k = 0; k < results_.size(); ++k) {
    const AppliedField& smoothed = results_[k];
    AppliedField& result = request_.applied.results[k];
    if (smoothed.uncertainty.empty()) continue;
    const std::size_t width = result.components;
    result.uncertainty.assign(result.values.size(), std::numeric_limits<double>::quiet_NaN());
    std::vector<double> values = result.uncertainty;
    for (std::size_t from = 0; from < smoothed.values.size(); ++from) {
      const std::size_t to = targets_.samples[from / width] * width + from % width;
      if (std::isnan(result.values[to])) continue;
      values[to] = targets_.factors[from / width] * smoothed.values[from];
      result.uncertainty[to] = targets_.factors[from / width] * smoothed.uncertainty[from];
    }
    result.values = std::move(values);
  }
}

}  // namespace gmls::detail

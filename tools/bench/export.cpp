#include <fmt/format.h>

#include <filesystem>
#include <fstream>

#include "bench.hpp"
#include "gmls/error.hpp"
#include "gmls/stencil.hpp"

namespace gmls::bench {
namespace {

template <class T>
void dump(const std::filesystem::path& path, std::span<const T> values) {
  std::ofstream file(path, std::ios::binary);
  file.write(reinterpret_cast<const char*>(values.data()),
             static_cast<std::streamsize>(values.size_bytes()));
  if (!file.flush()) throw InputError("cannot write " + path.string());
}

}  // namespace

void run_export(const Settings& settings) {
  const Case& job = cases.at(settings.cases.front());
  const Method method = parse_method(settings.method);
  const Cloud cloud = job.cloud(settings.points);
  const Timing best =
      race({[&] { return time_build(job, cloud, settings.threads, method); }}, settings.rounds)[0];
  const OperatorSet built = build_operators(cloud, job.functionals(), job.options(0, method));

  const std::filesystem::path directory = settings.directory;
  dump<double>(directory / "points", cloud.coordinates);
  dump(directory / "offsets", built.operators.front().row_offsets());
  dump(directory / "columns", built.operators.front().columns());
  for (std::size_t op = 0; op < built.operators.size(); ++op) {
    dump(directory / fmt::format("weights{}", op), built.operators[op].weights());
  }
  fmt::print(R"({{"dimension": {}, "degree": {}, "neighbors": {}, "search": {}, "weights": {}}})",
             job.dimension, job.degree, job.neighbors, best.search, best.weights);
}

}  // namespace gmls::bench

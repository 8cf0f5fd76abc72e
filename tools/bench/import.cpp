#include <fmt/format.h>

#include <filesystem>
#include <fstream>

#include "bench.hpp"
#include "gmls/rebuild.hpp"
#include "support/stopwatch.hpp"

namespace gmls::bench {
namespace {

template <class T>
std::vector<T> loaded(const std::filesystem::path& path) {
  std::vector<T> values(std::filesystem::file_size(path) / sizeof(T));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(values.data()),
            static_cast<std::streamsize>(values.size() * sizeof(T)));
  return values;
}

Cloud imported(const Settings& settings) {
  const std::filesystem::path folder = settings.import_directory;
  Cloud cloud{settings.dimension, loaded<double>(folder / "points")};
  cloud.groups.push_back({"boundary", loaded<Index>(folder / "boundary"), true});
  cloud.cells.points = loaded<Index>(folder / "cells");
  // VTK's triangle and quadrilateral, or tetrahedron and hexahedron.
  const bool is_simplex = settings.corners == settings.dimension + 1;
  const int type = settings.dimension == 2 ? (is_simplex ? 5 : 9) : (is_simplex ? 10 : 12);
  while (cloud.cells.offsets.back() < std::ssize(cloud.cells.points)) {
    cloud.cells.types.push_back(type);
    cloud.cells.offsets.push_back(cloud.cells.offsets.back() + settings.corners);
  }
  return cloud;
}

}  // namespace

void run_import(const Settings& settings) {
  const Cloud cloud = imported(settings);
  const std::vector<Functional> functionals =
      parse_functionals("gradient,laplacian", cloud.dimension);
  const StencilOptions options{.degree = settings.degree, .threads = 1};
  OperatorSet built;
  const auto timed = [&](const auto& work) {
    detail::Stopwatch stopwatch;
    work();
    return Timing{.weights = 1e6 * stopwatch.lap() / cloud.size()};
  };
  const auto build = [&] {
    built = {};
    return timed([&] { built = build_operators(cloud, functionals, options); });
  };
  const auto rebuild = [&] {
    return timed([&] { rebuild_weights(built, cloud, functionals, options); });
  };
  const double build_time = race({build}, settings.rounds)[0].total();
  const BuildReport report = built.report;
  const std::size_t weak = built.operators.back().certificate().weak_rows.size();
  fmt::print(R"({{"neighbors": {}, "simd": {}, "weak": {}, "build": {}, "rebuild": {}}})",
             report.neighbors, 1.0 * report.simd_rows / cloud.size(), weak, build_time,
             race({rebuild}, settings.rounds)[0].total());
}

}  // namespace gmls::bench

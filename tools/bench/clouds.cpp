#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ctime>

#include "bench.hpp"
#include "gmls/shapes.hpp"
#include "shapes/names.hpp"

namespace gmls::bench {

void run_clouds(const Settings& settings) {
  fmt::print(
      "\n| cloud | points | CPU time | points | CPU time | CPU seconds "
      "|\n|---|---|---|---|---|---|\n");
  for (const Layout layout : {Layout::poisson_disc, Layout::jittered, Layout::halton}) {
    for (const int dimension : {2, 3}) {
      fmt::print("| {}, {}D |", detail::layout_names[static_cast<std::size_t>(layout)], dimension);
      double seconds = 0;
      for (const double wanted : {1.0 * settings.points, 10.0 * settings.points}) {
        // Poisson-disc points are about a tenth sparser than a grid of the same spacing.
        const double nodes = layout == Layout::poisson_disc ? 1.15 * wanted : wanted;
        const CloudRecipe recipe{.layout = layout,
                                 .spacing = std::pow(nodes, -1.0 / dimension),
                                 .max = std::vector<double>(dimension, 1)};
        Index points = 0;
        for (int round = 0; round < settings.rounds; ++round) {
          const std::clock_t start = std::clock();
          points = make_cloud(recipe).size();
          const double taken = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
          seconds = round == 0 ? taken : std::min(seconds, taken);
        }
        fmt::print(" {} | {:.2f} |", points, 1e6 * seconds / points);
      }
      fmt::print(" {:.2f} |\n", seconds);
    }
  }
}

}  // namespace gmls::bench

#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "gmls/cloud.hpp"
#include "gmls/functional.hpp"
#include "gmls/stencil_options.hpp"
#include "memory.hpp"

namespace gmls::bench {

struct Settings {
  Index points = 100000;
  Index large_points = 5000000;
  Index pde_points = 1000000;
  int rounds = 7;
  int threads = 1;
  std::vector<int> cases{0, 1, 2, 3, 4};
  std::string method = "gmls";
  std::string directory;
};

/// Gradient and Laplacian on a jittered grid, with the default kernel and support.
struct Case {
  int dimension;
  int degree;
  int neighbors;

  [[nodiscard]] std::string name() const;
  [[nodiscard]] Cloud cloud(Index points) const;
  [[nodiscard]] std::vector<Functional> functionals() const;
  [[nodiscard]] StencilOptions options(int threads, Method method = Method::gmls) const;
};

constexpr std::array<Case, 5> cases{{{2, 2, 13}, {2, 4, 30}, {2, 6, 56}, {3, 2, 27}, {3, 4, 80}}};

/// Microseconds a point.
struct Timing {
  double search = 0;
  double weights = 0;

  [[nodiscard]] double total() const { return search + weights; }
};

[[nodiscard]] Timing time_build(const Case& job, const Cloud& cloud, int threads,
                                Method method = Method::gmls);

/// Each contender's fastest run. They take turns, so that a drifting machine treats them alike.
[[nodiscard]] std::vector<Timing> race(const std::vector<std::function<Timing()>>& contenders,
                                       int rounds);

/// nanoflann's k nearest and LAPACK's dgels, a point at a time on one thread, without checks.
/// `weights` receives points x operators x neighbours, by ascending neighbour.
[[nodiscard]] Timing time_baseline(const Case& job, const Cloud& cloud,
                                   std::vector<double>& weights);

/// Calls of malloc so far, where they can be counted.
[[nodiscard]] long allocation_count();

void run_cases(const Settings& settings);
void run_methods(const Settings& settings);
void run_scale(const Settings& settings);
void run_apply(const Settings& settings);
void run_clouds(const Settings& settings);
void run_moving(const Settings& settings);
void run_steps(const Settings& settings);
void run_reaction(const Settings& settings);
void run_check(const Settings& settings);
void run_poisson(const Settings& settings);
void run_export(const Settings& settings);

}  // namespace gmls::bench

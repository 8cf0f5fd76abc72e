#pragma once

#include <string>

#include "gmls/io.hpp"
#include "gmls/shapes.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls::cli {

/// In the order of Samples.
constexpr std::array<const char*, 3> sample_names{"points", "cell-averages", "cell-integrals"};

/// The flags of all subcommands; each uses those that it declares in main.cpp.
struct Arguments {
  std::string cloud;
  std::vector<std::string> more_clouds;  ///< of a series
  ReadOptions read{.thin_as_surface = true};
  std::string targets;
  std::string operators;
  std::vector<std::string> fields;
  std::string where;
  std::optional<double> noise;
  std::string coefficient;
  std::string output;
  std::string matrix_format = "mtx";
  StencilOptions stencil;
  CloudRecipe recipe;
  std::string case_file;
  std::string restart;
  int levels = 0;
  int count = 6;
  bool are_periods_given = false;
  bool divergence_free = false;
  bool bounded = false;
  bool force = false;
  bool json = false;
  bool overwrite_input = false;
};

using Command = std::function<void(const Arguments&)>;

void run_info(const Arguments& arguments);
void run_stencil(const Arguments& arguments);
void run_apply(const Arguments& arguments);
void run_case(const Arguments& arguments);
void run_stability(const Arguments& arguments);
void run_converge(const Arguments& arguments);
void run_modes(const Arguments& arguments);
void run_cloud(const Arguments& arguments);

}  // namespace gmls::cli

#pragma once

#include <string>

#include "gmls/io.hpp"
#include "gmls/shapes.hpp"
#include "gmls/stencil_options.hpp"

namespace gmls::cli {

/// The flags of all subcommands; each uses those that it declares in main.cpp.
struct Arguments {
  std::string cloud;
  ReadOptions read;
  std::string targets;
  std::string operators;
  std::string field;
  std::string output;
  StencilOptions stencil;
  CloudRecipe recipe;
  std::string case_file;
  std::string restart;
  int levels = 0;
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
void run_cloud(const Arguments& arguments);

}  // namespace gmls::cli

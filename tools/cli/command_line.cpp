#include "command_line.hpp"

#include <CLI/CLI.hpp>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <gmls/case_file.hpp>
#include <gmls/error.hpp>
#include <gmls/version.hpp>

namespace gmls::cli {
namespace {

std::string flag_of(const OptionInfo& option) {
  std::string flag = "--" + std::string(option.name);
  std::ranges::replace(flag, '_', '-');
  return flag;
}

/// NaN unless all of the text is one. Released flags take hexadecimal too, which from_chars does
/// not.
double number_in(std::string text) {
  std::erase(text, ' ');
  char* stop = nullptr;
  errno = 0;
  const double number = std::strtod(text.c_str(), &stop);
  return !text.empty() && *stop == '\0' && errno == 0 ? number : std::nan("");
}

/// On the command line a default is asked for by leaving the flag out, never by 0.
OptionValue parse_value(const OptionInfo& option, const std::string& text) {
  using Type = OptionInfo::Type;
  if (option.type == Type::text || (option.takes_auto && text == "auto")) return text;
  if (option.name == "noise" && std::isnan(number_in(text))) return text;
  const bool is_list = option.type == Type::lengths;
  const bool may_be_zero = option.type == Type::whole || (is_list && !option.takes_auto);
  std::vector<double> numbers;
  for (std::size_t first = 0; first <= text.size();) {
    const std::size_t end = std::min(text.size(), is_list ? text.find(',', first) : text.size());
    numbers.push_back(number_in(text.substr(first, end - first)));
    first = end + 1;
    if (may_be_zero ? !std::isnan(numbers.back()) : numbers.back() > 0) continue;
    throw UsageError(flag_of(option) + " cannot be '" + text + "'\n  give " +
                     (option.name == "noise" ? "auto, none, a field, or "
                      : option.takes_auto    ? "auto, or "
                                             : "") +
                     (may_be_zero ? "a number" : "a positive number") +
                     (is_list ? " for each axis" : ""));
  }
  return is_list ? OptionValue(numbers) : OptionValue(numbers[0]);
}

/// Of the library's table, those that are `wanted` and that the command lacks so far.
void add_options(CLI::App& command, CommandOptions& arguments, const char* group,
                 const std::function<bool(const OptionInfo&)>& wanted) {
  for (const OptionInfo& option : option_table()) {
    const std::string flag = flag_of(option);
    if (!wanted(option) || command.get_option_no_throw(flag) != nullptr) continue;
    const std::string help(option.help);
    const auto set = [&arguments, &option](const std::string& text) {
      set_option(arguments, option.name, parse_value(option, text));
    };
    const auto turn_on = [&arguments, &option] { set_option(arguments, option.name, 1.0); };
    CLI::Option* added = option.type == OptionInfo::Type::flag
                             ? command.add_flag_callback(flag, turn_on, help)
                             : command.add_option_function<std::string>(flag, set, help);
    added->type_name(std::string(option.label));
    if (option.type == OptionInfo::Type::lengths)
      added->multi_option_policy(CLI::MultiOptionPolicy::Join)->delimiter(',');
    if (group != nullptr) added->group(group);
  }
}

void add_options(CLI::App& command, CommandOptions& arguments,
                 std::vector<std::string_view> names) {
  add_options(command, arguments, nullptr,
              [&](const OptionInfo& option) { return std::ranges::count(names, option.name) > 0; });
}

void add_cloud_flags(CLI::App& command, CommandOptions& arguments) {
  command
      .add_option("CLOUD", arguments.cloud,
                  "A table of points, or a file of VTK, Gmsh, Tecplot, OpenFOAM, Abaqus,\nLAMMPS, "
                  "a scanner or another program that docs/files.md lists")
      ->required()
      ->type_name("");
  command
      .add_option_function<int>(
          "--dim",
          [&](int dimension) {
            arguments.read.dimension = dimension;
            arguments.read.thin_as_surface = false;
          },
          "Number of coordinates (default: those that vary)")
      ->check(CLI::Range(1, 3).description(""))
      ->type_name("D");
  command
      .add_option("--columns", arguments.read.columns,
                  "Names for a table's columns, such as x,y,_,u (_ leaves one out)")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->type_name("NAMES");
  command.add_flag("--transposed", arguments.read.transposed,
                   "The table has a point in each column, not on each line");
  add_options(command, arguments, {"geographic", "scale", "threads"});
}

void add_overwrite_flag(CLI::App& command, CommandOptions& arguments) {
  command.add_flag("--overwrite-input", arguments.overwrite_input,
                   "Let an output replace an input file");
}

void add_stencil_flags(CLI::App& command, CommandOptions& arguments) {
  command
      .add_option(
          "--op", arguments.operators,
          "Comma-separated: value, gradient, hessian, laplacian,\n"
          "biharmonic, partials such as dx, dyy, dxxy; of vectors,\n"
          "divergence, curl, curl-curl, vector-gradient,\nvector-laplacian; diffusion; integral")
      ->required()
      ->multi_option_policy(CLI::MultiOptionPolicy::Join)
      ->delimiter(',')
      ->type_name("OPS");
  command.add_option("--targets", arguments.targets, "Evaluate at the points of this file instead")
      ->type_name("CLOUD");
  command
      .add_option("--coefficient", arguments.coefficient,
                  "For diffusion, div(p grad u): a field, or a formula in x y z")
      ->type_name("P");
  add_overwrite_flag(command, arguments);

  add_options(command, arguments, "Stencil options",
              [](const OptionInfo& option) { return option.scope != OptionInfo::Scope::values; });
}

void add_cloud_command(CLI::App& app, CommandOptions& arguments) {
  CLI::App& cloud = *app.add_subcommand("cloud", "Make a cloud that fills a shape");
  for (const OptionInfo& key : recipe_keys()) {
    const bool is_shape = &key == recipe_keys().data();
    const std::string flag = is_shape ? std::string(key.label) : flag_of(key);
    const bool flag_names_files = flag == "--outline" || flag == "--surface";
    const auto set = [&arguments, &key, flag_names_files](const std::string& text) {
      set_recipe_key(arguments.recipe, key.name, text);
      if (flag_names_files) arguments.cloud = text;
    };
    cloud.add_option_function<std::string>(flag, set, std::string(key.help))
        ->required(is_shape)
        ->type_name(is_shape ? "" : std::string(key.label));
  }
  cloud
      .add_option("-o,--output", arguments.output, "The cloud: .vtu, .vtp, .vtk, .csv or the like")
      ->required()
      ->type_name("FILE");
  add_overwrite_flag(cloud, arguments);
  cloud.footer(
      "Examples:\n  gmls cloud disc --spacing 0.05 -o disc.vtu\n"
      "  gmls cloud box --max 2,1 --spacing '0.01 + 0.03*x' --layout poisson-disc -o box.csv\n"
      "  gmls cloud polygon --outline '0,0, 3,0, 0,3; 0.5,0.5, 1,0.5, 1,1' --points 2000 -o p.vtu\n"
      "  gmls cloud sdf --distance 'x^4 + y^4 - 1' --min -1,-1 --max 1,1 --points 2000 -o s.vtu\n"
      "  gmls cloud solid --surface part.stl --points 50000 -o part.vtu");
}

void add_commands(CLI::App& app, CommandOptions& arguments) {
  CLI::App& info = *app.add_subcommand("info", "Describe a cloud: size, spacing, fields, groups");
  add_cloud_flags(info, arguments);
  info.add_flag("--json", arguments.json, "Print JSON");
  info.footer("Examples:\n  gmls info channel.msh\n  gmls info samples.dat --columns x,y,u --json");

  CLI::App& stencil = *app.add_subcommand("stencil", "Write operators as sparse matrices");
  add_cloud_flags(stencil, arguments);
  stencil
      .add_option("-o,--output", arguments.output, "Folder for <op>.mtx, stencils.vtu, report.json")
      ->required()
      ->type_name("DIR");
  stencil
      .add_option("--format", arguments.matrix_format,
                  "Matrix Market (default), SciPy's load_npz or PETSc's MatLoad")
      ->check(CLI::IsMember({"mtx", "npz", "petsc"}));
  add_stencil_flags(stencil, arguments);
  stencil.footer(
      "Examples:\n  gmls stencil channel.msh --op gradient,laplacian --degree 4 -o out\n"
      "  gmls stencil scan.ply --surface --op laplacian -o scan\n"
      "  gmls stencil coarse.csv --op value --targets fine.csv -o transfer");

  CLI::App& apply = *app.add_subcommand("apply", "Differentiate or interpolate a field");
  add_cloud_flags(apply, arguments);
  apply.add_option("MORE", arguments.more_clouds, "Further files of a series")->type_name("");
  apply
      .add_option(
          "--field", arguments.fields,
          "A field or a coordinate, or a vector's components as u,v.\nRepeat it for several fields")
      ->required()
      ->allow_extra_args(false)
      ->type_name("NAME");
  apply.add_option("--where", arguments.where, "Use only the points where this formula is not 0")
      ->type_name("FORMULA");
  add_options(apply, arguments, nullptr,
              [](const OptionInfo& option) { return option.scope == OptionInfo::Scope::values; });
  apply
      .add_option("-o,--output", arguments.output,
                  "The cloud with new fields <field>_<op>:\n.vtu, .vtp, .vtk, .csv, .tsv, .txt, "
                  ".dat or .xyz; or .pvd\nfor every time of a series")
      ->required()
      ->type_name("FILE");
  add_stencil_flags(apply, arguments);
  apply.footer(
      "Examples:\n  gmls apply flow.vtu --field p --op gradient -o gradient.vtu\n"
      "  gmls apply flow.vtu --field velocity --op curl --divergence-free -o vorticity.vtu\n"
      "  gmls apply samples.csv --field u --op value --targets probes.csv -o probed.csv\n"
      "  gmls apply piv_*.dat --field u,v --op curl --where 'mask == 0' -o piv.pvd");
}

CLI::App* add_case_command(CLI::App& app, CommandOptions& arguments, const std::string& name,
                           const char* help, const char* outputs) {
  CLI::App* added = app.add_subcommand(name, help);
  added->add_option("CASE", arguments.case_file, "A case file (.toml)")->required()->type_name("");
  added->add_option("-o,--output", arguments.output, outputs)
      ->required(name == "run")
      ->type_name("DIR");
  if (name != "run") added->add_flag("--json", arguments.json, "Print JSON");
  add_overwrite_flag(*added, arguments);
  add_options(*added, arguments, {"threads"});
  return added;
}

CLI::App* add_run_command(CLI::App& app, CommandOptions& arguments, const char* outputs) {
  CLI::App* run =
      add_case_command(app, arguments, "run", "Solve a steady or time-dependent problem", outputs);
  run->add_flag("--force", arguments.force, "Run even if the scheme is unstable");
  run->add_option("--restart", arguments.restart, "Go on from this saved frame")
      ->type_name("FRAME");
  return run;
}

void add_case_commands(CLI::App& app, CommandOptions& arguments) {
  const auto add = [&](const char* name, const char* help, const char* outputs) {
    return add_case_command(app, arguments, name, help, outputs);
  };
  CLI::App* run =
      add_run_command(app, arguments, "Folder for solution.vtu, solution.pvd and report.json");
  run->footer(
      "Examples:\n  gmls run examples/cases/channel.toml -o out\n"
      "  gmls run examples/cases/channel.toml -o out --restart out/solution_0025.vtu");
  add("stability", "Judge a problem's scheme or matrix, without solving it",
      "Folder for SVG pictures and stability.json")
      ->footer("Examples:\n  gmls stability examples/cases/transport.toml -o out");
  CLI::App* converge = add("converge", "Measure a problem's order under refinement",
                           "Folder for convergence.svg and convergence.json");
  converge->add_option("--levels", arguments.levels, "How many clouds (default: 3 to 5)")
      ->check(CLI::Range(2, 30).description(""))
      ->type_name("N");
  converge->footer("Examples:\n  gmls converge examples/cases/poisson.toml -o out");
  CLI::App* modes = add("modes", "Find an equation's lowest eigenvalues and their modes",
                        "Folder for modes.vtu and modes.json");
  modes->add_option("--count", arguments.count, "How many (default: 6)")
      ->check(CLI::Range(1, 100000).description(""))
      ->type_name("N");
  modes->footer("Examples:\n  gmls modes examples/cases/drum.toml --count 6 -o out");
}

/// Calls `run` with the command's name, unless only help or the version is asked for.
void parse_and_run(CLI::App& app, int argc, char** argv, CommandOptions& arguments,
                   Terminal& terminal, const std::function<void(const std::string&)>& run,
                   bool speaks) {
  app.set_version_flag("--version", app.get_name() + " " + std::string(version()));
  app.require_subcommand(0, 1);
  // Messages need the flags' names before any value is read.
  for (CLI::App* command : app.get_subcommands({})) {
    command->preparse_callback([&terminal, command](std::size_t /*words*/) {
      for (const CLI::Option* option : command->get_options()) {
        for (std::string name : option->get_lnames()) {
          std::ranges::replace(name, '-', '_');
          terminal.flags.insert(name);
        }
      }
    });
  }
  app.get_formatter()->column_width(26);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    if (speaks) app.exit(request);
    return;
  } catch (const CLI::ParseError& error) {
    const auto chosen = app.get_subcommands();
    throw UsageError(std::string(error.what()) + "\n  see " + app.get_name() + " " +
                     (chosen.empty() ? "" : chosen.front()->get_name() + " ") + "--help");
  }
  if (app.get_subcommands().empty()) throw UsageError("no command is given\n\n" + app.help());
  const CLI::App& command = *app.get_subcommands().front();
  const CLI::Option* periodic = command.get_option_no_throw("--periodic");
  arguments.are_periods_given = periodic != nullptr && periodic->count() > 0;
  arguments.read.geographic = arguments.stencil.geographic;
  run(command.get_name());
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    throw InputError("cannot write to standard output");
}

}  // namespace

void run_command_line(int argc, char** argv, Terminal& terminal) {
  CLI::App app("Checked sparse differential operators on scattered points", "gmls");
  CommandOptions arguments;
  add_commands(app, arguments);
  add_case_commands(app, arguments);
  add_cloud_command(app, arguments);
  app.footer(
      "Examples:\n  gmls info data/channel.csv\n"
      "  gmls stencil data/channel.csv --op gradient,laplacian --degree 4 -o out\n"
      "  gmls apply data/channel.csv --field u --op laplacian -o result.vtu\n"
      "  gmls run examples/cases/channel.toml -o out\n\n"
      "Exit status: 0 done, 1 bad input or output, 2 wrong usage, 3 refused on numerical grounds");
  const auto run = [&](const std::string& name) {
    run_command(name, arguments, terminal.console());
  };
  parse_and_run(app, argc, argv, arguments, terminal, run, true);
}

void run_mpi_command_line(int argc, char** argv, Terminal& terminal,
                          const std::function<void(const CommandOptions&)>& run, bool speaks) {
  CLI::App app("Runs the case files of gmls on MPI ranks", "gmls-mpi");
  app.footer(
      "Options with one dash and a name go to PETSc.\n\n"
      "Examples:\n  mpiexec -n 2 gmls-mpi run examples/cases/channel.toml -o out\n"
      "  mpiexec -n 2 gmls-mpi run examples/cases/poisson.toml -o out -ksp_monitor -pc_type gamg");
  CommandOptions arguments;
  add_run_command(app, arguments, "Folder for solution.pvtu, solution.pvd and report.json")
      ->get_option("--threads")
      ->description("Threads of each rank (default: 1)");
  parse_and_run(
      app, argc, argv, arguments, terminal, [&](const std::string&) { run(arguments); }, speaks);
}

}  // namespace gmls::cli

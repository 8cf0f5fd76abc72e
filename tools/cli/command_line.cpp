#include "command_line.hpp"

#include <CLI/CLI.hpp>
#include <cmath>
#include <csignal>
#include <cstdio>

#include "gmls/error.hpp"
#include "gmls/version.hpp"
#include "io/recipe_keys.hpp"
#include "support/blas_threads.hpp"
#include "support/text.hpp"

namespace gmls::cli {
namespace {

enum ExitStatus { done = 0, bad_input = 1, bad_usage = 2, refused = 3 };

/// On the command line a default is asked for by leaving the flag out, never by 0.
CLI::Validator positive() {
  const auto check = [](const std::string& text) {
    const std::optional<double> number = detail::parse_number(text);
    return number > 0.0 ? "" : "give a positive number, not " + detail::quote(text);
  };
  return {check, ""};
}

std::array<double, 3> parse_scale(const std::string& text) {
  std::array<double, 3> scale{};
  if (text == "auto") return scale;
  scale.fill(1);
  const std::vector<std::string_view> words = detail::split(text, ',');
  for (std::size_t axis = 0; axis < words.size(); ++axis) {
    const double number = detail::parse_number(words[axis]).value_or(0);
    if (axis >= scale.size() || !(number > 0))
      throw UsageError("--scale cannot be " + detail::quote(text) +
                       "\n  give auto, or a positive length for each axis");
    scale[axis] = number;
  }
  return scale;
}

/// As ApplyOptions has it.
double parse_noise(const std::string& text) {
  const double number = detail::parse_number(text).value_or(0);
  if (text == "auto" || number > 0) return number;
  throw UsageError("--noise cannot be " + detail::quote(text) +
                   "\n  give auto, or a positive standard deviation");
}

void add_threads_flag(CLI::App& command, Arguments& arguments) {
  command
      .add_option("--threads", arguments.stencil.threads, "Threads (default: one for each core)")
      ->check(positive())
      ->type_name("N");
}

void add_cloud_flags(CLI::App& command, Arguments& arguments) {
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
  command.add_flag("--geographic", arguments.read.geographic,
                   "The coordinates are longitude and latitude in degrees\n(default: if the "
                   "columns are named so)");
  command
      .add_option_function<std::string>(
          "--scale", [&](const std::string& text) { arguments.stencil.scale = parse_scale(text); },
          "Distances count each axis in this unit; auto takes the\ncloud's extents. Results stay "
          "in the file's units")
      ->type_name("auto|SX,SY,SZ");
  add_threads_flag(command, arguments);
}

void add_stencil_flags(CLI::App& command, Arguments& arguments) {
  StencilOptions& options = arguments.stencil;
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
  const auto add_samples = [&](const char* flag, Samples& samples, const char* help) {
    const auto set = [&samples](const std::string& text) {
      samples = static_cast<Samples>(std::ranges::find(sample_names, text) - sample_names.begin());
    };
    command.add_option_function<std::string>(flag, set, help)
        ->check(CLI::IsMember(std::vector<std::string>(sample_names.begin(), sample_names.end()))
                    .description(""))
        ->type_name("WHAT");
  };
  add_samples("--from", options.from,
              "The values are at points (default), or are\ncell-averages or cell-integrals");
  add_samples("--to", options.to, "Likewise for the results");
  command
      .add_option("--coefficient", arguments.coefficient,
                  "For diffusion, div(p grad u): a field, or a formula in x y z")
      ->type_name("P");
  command.add_flag("--divergence-free", arguments.divergence_free,
                   "Fit vectors by polynomials without divergence");
  command.add_flag("--overwrite-input", arguments.overwrite_input,
                   "Let an output replace an input file");

  const auto describe = [](CLI::Option* option, const char* value) {
    return option->group("Stencil options")->type_name(value);
  };
  const auto add_positive = [&](const char* flag, const char* value, auto& place,
                                const char* help) {
    describe(command.add_option(flag, place, help), value)->check(positive());
  };
  describe(command.add_option("--degree", options.degree,
                              "Degree reproduced, 0 to 10 (default: 2, or the highest order)"),
           "M");
  add_positive("--neighbors", "K", options.neighbors,
               "Nearest points in a stencil, the point itself included\n"
               "(default: about twice the least that the degree needs)");
  add_positive("--radius", "R", options.radius, "Take all points within this distance instead");
  describe(command.add_option_function<std::string>(
               "--kernel", [&](const std::string& text) { options.kernel = Kernel::parse(text); },
               "power, wendland, gaussian, cubic-spline or inverse-distance\n(default: power:4)"),
           "NAME[:P]");
  add_positive("--support-scale", "S", options.support_scale,
               "Kernel support over the farthest neighbour's distance (default: 1.1)");
  describe(command.add_option_function<std::string>(
               "--method", [&](const std::string& text) { options.method = parse_method(text); },
               "auto (the default: GMLS with unsound rows repaired),\ngmls, rbf-fd or positive"),
           "NAME");
  const auto set_periods = [&](const std::vector<double>& periods) {
    if (periods.size() > 3) throw UsageError("--periodic takes at most three lengths");
    std::ranges::copy(periods, options.periodic.begin());
    arguments.are_periods_given = true;
  };
  describe(command.add_option_function<std::vector<double>>(
               "--periodic", set_periods, "The period along each axis; 0 where it is not periodic"),
           "LX,LY,LZ")
      ->delimiter(',')
      ->allow_extra_args(false);
  describe(command.add_flag("--surface", options.surface,
                            "The points lie on a curve or surface: differentiate along it"),
           "");
  add_positive("--max-weight-bound", "C", options.max_weight_bound,
               "A row with a larger weight bound fails\n"
               "(default: 50 times that of the classical one-sided stencil)");
  add_positive("--max-neighbors", "K", options.max_neighbors,
               "A failing row grows up to this size (default: 5 times --neighbors)");
  describe(command.add_flag_callback(
               "--keep-going", [&] { options.on_failure = OnFailure::list; },
               "Fill rows that fail with NaN and list them, instead of refusing"),
           "");
}

void add_cloud_command(CLI::App& app, Arguments& arguments) {
  CLI::App& cloud = *app.add_subcommand("cloud", "Make a cloud that fills a shape");
  for (const detail::RecipeKey& key : detail::recipe_keys()) {
    const bool is_shape = &key == detail::recipe_keys().data();
    std::string flag = is_shape ? key.value : std::string("--") + key.name;
    std::ranges::replace(flag, '_', '-');
    const bool flag_names_files = flag == "--outline" || flag == "--surface";
    const auto set = [&arguments, &key, flag_names_files](const std::string& text) {
      detail::set_recipe_key(arguments.recipe, key.name, text, {});
      if (flag_names_files) arguments.cloud = text;
    };
    cloud.add_option_function<std::string>(flag, set, key.help)
        ->required(is_shape)
        ->type_name(is_shape ? "" : key.value);
  }
  cloud
      .add_option("-o,--output", arguments.output, "The cloud: .vtu, .vtp, .vtk, .csv or the like")
      ->required()
      ->type_name("FILE");
  cloud.add_flag("--overwrite-input", arguments.overwrite_input,
                 "Let the output replace an input file");
  cloud.footer(
      "Examples:\n  gmls cloud disc --spacing 0.05 -o disc.vtu\n"
      "  gmls cloud box --max 2,1 --spacing '0.01 + 0.03*x' --layout poisson-disc -o box.csv\n"
      "  gmls cloud polygon --outline '0,0, 3,0, 0,3; 0.5,0.5, 1,0.5, 1,1' --points 2000 -o p.vtu\n"
      "  gmls cloud sdf --distance 'x^4 + y^4 - 1' --min -1,-1 --max 1,1 --points 2000 -o s.vtu\n"
      "  gmls cloud solid --surface part.stl --points 50000 -o part.vtu");
  cloud.callback([&] { run_cloud(arguments); });
}

void add_commands(CLI::App& app, Arguments& arguments) {
  CLI::App& info = *app.add_subcommand("info", "Describe a cloud: size, spacing, fields, groups");
  add_cloud_flags(info, arguments);
  info.add_flag("--json", arguments.json, "Print JSON");
  info.footer("Examples:\n  gmls info channel.msh\n  gmls info samples.dat --columns x,y,u --json");
  info.callback([&] { run_info(arguments); });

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
  stencil.callback([&] { run_stencil(arguments); });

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
  apply
      .add_option_function<std::string>(
          "--noise", [&](const std::string& text) { arguments.noise = parse_noise(text); },
          "Smooth as much as noise of this standard deviation calls for,\nand write "
          "<field>_<op>_uncertainty")
      ->type_name("auto|SIGMA");
  apply.add_flag("--bounded", arguments.bounded, "Let the values gain no new extrema");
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
      "  gmls apply piv_*.dat --field u,v --op curl --where 'mask == 0' --noise auto -o piv.pvd");
  apply.callback([&] { run_apply(arguments); });
}

CLI::App* add_case_command(CLI::App& app, Arguments& arguments, const std::string& name,
                           const char* help, const char* outputs, const Command& command) {
  CLI::App* added = app.add_subcommand(name, help);
  added->add_option("CASE", arguments.case_file, "A case file (.toml)")->required()->type_name("");
  added->add_option("-o,--output", arguments.output, outputs)
      ->required(name == "run")
      ->type_name("DIR");
  if (name != "run") added->add_flag("--json", arguments.json, "Print JSON");
  add_threads_flag(*added, arguments);
  added->callback([&arguments, command] {
    try {
      command(arguments);
    } catch (const UsageError& error) {
      throw InputError(arguments.case_file + ": " + error.what());  // the options are the file's
    }
  });
  return added;
}

CLI::App* add_run_command(CLI::App& app, Arguments& arguments, const char* outputs,
                          const Command& command) {
  CLI::App* run = add_case_command(app, arguments, "run",
                                   "Solve a steady or time-dependent problem", outputs, command);
  run->add_flag("--force", arguments.force, "Run even if the scheme is unstable");
  run->add_option("--restart", arguments.restart, "Go on from this saved frame")
      ->type_name("FRAME");
  return run;
}

void add_case_commands(CLI::App& app, Arguments& arguments) {
  const auto add = [&](const char* name, const char* help, const char* outputs,
                       const Command& command) {
    return add_case_command(app, arguments, name, help, outputs, command);
  };
  CLI::App* run = add_run_command(
      app, arguments, "Folder for solution.vtu, solution.pvd and report.json", run_case);
  run->footer(
      "Examples:\n  gmls run examples/cases/channel.toml -o out\n"
      "  gmls run examples/cases/channel.toml -o out --restart out/solution_0025.vtu");
  add("stability", "Judge a problem's scheme or matrix, without solving it",
      "Folder for SVG pictures and stability.json", run_stability)
      ->footer("Examples:\n  gmls stability examples/cases/transport.toml -o out");
  CLI::App* converge = add("converge", "Measure a problem's order under refinement",
                           "Folder for convergence.svg and convergence.json", run_converge);
  converge->add_option("--levels", arguments.levels, "How many clouds (default: 3 to 5)")
      ->check(CLI::Range(2, 30).description(""))
      ->type_name("N");
  converge->footer("Examples:\n  gmls converge examples/cases/poisson.toml -o out");
  CLI::App* modes = add("modes", "Find an equation's lowest eigenvalues and their modes",
                        "Folder for modes.vtu and modes.json", run_modes);
  modes->add_option("--count", arguments.count, "How many (default: 6)")
      ->check(CLI::Range(1, 100000).description(""))
      ->type_name("N");
  modes->footer("Examples:\n  gmls modes examples/cases/drum.toml --count 6 -o out");
}

void parse_and_run(CLI::App& app, int argc, char** argv, bool speaks) {
  app.set_version_flag("--version", app.get_name() + " " + std::string(version()));
  app.require_subcommand(0, 1);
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
  if (std::fflush(stdout) != 0) throw InputError("cannot write to standard output");
}

}  // namespace

void run_command_line(int argc, char** argv) {
  CLI::App app("Checked sparse differential operators on scattered points", "gmls");
  Arguments arguments;
  add_commands(app, arguments);
  add_case_commands(app, arguments);
  add_cloud_command(app, arguments);
  app.footer(
      "Examples:\n  gmls info data/channel.csv\n"
      "  gmls stencil data/channel.csv --op gradient,laplacian --degree 4 -o out\n"
      "  gmls apply data/channel.csv --field u --op laplacian -o result.vtu\n"
      "  gmls run examples/cases/channel.toml -o out\n\n"
      "Exit status: 0 done, 1 bad input or output, 2 wrong usage, 3 refused on numerical grounds");
  parse_and_run(app, argc, argv, true);
}

void run_mpi_command_line(int argc, char** argv, const Command& run, bool speaks) {
  CLI::App app("Runs the case files of gmls on MPI ranks", "gmls-mpi");
  app.footer(
      "Options with one dash and a name go to PETSc.\n\n"
      "Examples:\n  mpiexec -n 2 gmls-mpi run examples/cases/channel.toml -o out\n"
      "  mpiexec -n 2 gmls-mpi run examples/cases/poisson.toml -o out -ksp_monitor -pc_type gamg");
  Arguments arguments;
  add_run_command(app, arguments, "Folder for solution.pvtu, solution.pvd and report.json", run)
      ->get_option("--threads")
      ->description("Threads of each rank (default: 1)");
  parse_and_run(app, argc, argv, speaks);
}

int run_program(const std::function<void()>& body, bool speaks) {
  detail::keep_blas_on_one_thread();
  std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on file size gives a message
  const auto report = [&](const char* message, ExitStatus status) {
    if (speaks) std::fprintf(stderr, "error: %s\n", message);
    return status;
  };
  try {
    body();
    return done;
  } catch (const UsageError& error) {
    return report(error.what(), bad_usage);
  } catch (const NumericalError& error) {
    return report(error.what(), refused);
  } catch (const std::bad_alloc&) {
    return report("out of memory\n  use fewer points, neighbours or operators at once", bad_input);
  } catch (const std::exception& error) {
    return report(error.what(), bad_input);
  }
}

}  // namespace gmls::cli

#include <numeric>

#include "gmls/case_file.hpp"
#include "gmls/io.hpp"
#include "io/case/equation_keys.hpp"
#include "io/case/shared_case.hpp"
#include "io/file_settings.hpp"
#include "stepping/scheme.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {
namespace {

using namespace detail;
namespace fs = std::filesystem;

constexpr double unbounded = std::numeric_limits<double>::max();

std::vector<double> read_lengths(const Entry& entry) {
  std::vector<double> lengths;
  for (const Entry& item : entry.items()) lengths.push_back(item.within(0, unbounded));
  if (lengths.size() > 3) entry.fail_with("it has over three lengths", "give one for each axis");
  return lengths;
}

OptionValue read_value(const Entry& entry, OptionInfo::Type type) {
  switch (type) {
    case OptionInfo::Type::flag:
      return entry.flag() ? 1.0 : 0.0;
    case OptionInfo::Type::whole:
    case OptionInfo::Type::count:
      return static_cast<double>(entry.whole(1));
    case OptionInfo::Type::length:
      return entry.positive();
    case OptionInfo::Type::lengths:
      return read_lengths(entry);
    case OptionInfo::Type::text:
      break;
  }
  return entry.text();
}

void read_option(const Entry& entry, StencilOptions& stencil) {
  const OptionValue value =
      read_value(entry, std::ranges::find(option_table(), entry.key(), &OptionInfo::name)->type);
  ApplyOptions options{stencil};
  entry.blame([&] { set_option(options, entry.key(), value); });
  stencil = options.stencil;
}

SpaceOptions read_space(const std::optional<Entry>& table) {
  std::vector<std::string> of_stencils;
  for (const OptionInfo& option : option_table()) {
    if (option.scope == OptionInfo::Scope::equations) of_stencils.emplace_back(option.name);
  }
  std::vector<std::string> names = of_stencils;
  names.insert(names.end(), {"advection", "ghost_points", "compact", "form", "bounded"});
  const Section keys(table, names);
  SpaceOptions space;
  for (const std::string& name : of_stencils)
    keys.with(name, [&](const Entry& e) { read_option(e, space.stencil); });
  keys.with("advection", [&](const Entry& e) {
    space.advection =
        e.is_word("centered")
            ? Advection::centred
            : static_cast<Advection>(e.choice({"auto", "centred", "upwind", "fitted"}));
  });
  keys.with("ghost_points", [&](const Entry& e) { space.ghost_points = e.flag(); });
  keys.with("bounded", [&](const Entry& e) { space.bounded = e.flag(); });
  keys.with("compact", [&](const Entry& e) { space.compact = e.flag(); });
  keys.with("form", [&](const Entry& e) {
    space.form = static_cast<Form>(e.choice({"auto", "strong", "weak"}));
  });
  return space;
}

std::vector<double> read_frame_times(const Entry& list, const TimeOptions& time) {
  if (time.frames > 0) list.fail_with("[time] has frames too", "remove one of the two");
  if (list.items().empty()) list.fail_with("it is empty", "list the times of the frames");
  std::vector<double> times;
  for (const Entry& item : list.items()) {
    const double next = item.number();
    if (next < 0 || next > time.end || (!times.empty() && next <= times.back()))
      item.fail_with(fmt::format("it has {}", next),
                     fmt::format("give times that ascend from 0 to the end, {}", time.end));
    times.push_back(next);
  }
  return times;
}

/// In 1D, a place may be a number.
std::vector<std::array<double, 3>> read_probes(const Entry& list, int dimension) {
  std::vector<std::array<double, 3>> probes;
  for (const Entry& place : list.items()) {
    const std::vector<Entry> coordinates = place.items();
    if (std::ssize(coordinates) < dimension || coordinates.size() > 3) {
      place.fail_with(fmt::format("a place has {} coordinates, on a cloud of dimension {}",
                                  coordinates.size(), dimension),
                      "give a list of places, such as [[0.5, 0.2]]");
    }
    std::ranges::transform(coordinates, probes.emplace_back().begin(), &Entry::number);
  }
  return probes;
}

TimeOptions read_time(const Entry& table) {
  const Section keys(
      table, {"scheme", "end", "dt", "stabilization", "viscosity", "frames", "theta", "tolerance"});
  TimeOptions time;
  StepOptions& step = time.step;
  if (!keys["end"]) table.fail_with("it has no end", "add one, such as end = 1.0");
  keys.with("end", [&](const Entry& e) { time.end = e.positive(); });
  keys.with("scheme", [&](const Entry& e) {
    std::vector<std::string> names;
    for (int k = 0; k <= static_cast<int>(Scheme::suzuki4); ++k)
      names.emplace_back(to_string(static_cast<Scheme>(k)));
    step.scheme = static_cast<Scheme>(e.choice(names));
  });
  keys.with("dt", [&](const Entry& e) { step.dt = e.is_word("auto") ? 0 : e.positive(); });
  keys.with("stabilization", [&](const Entry& e) {
    const bool is_named = e.is_text() && e.text().find_first_of("0123456789") == std::string::npos;
    if (!is_named || e.choice({"auto", "none"}) == 1)
      time.stabilization = is_named ? 0 : e.within(0, unbounded);
  });
  keys.with("viscosity", [&](const Entry& e) { time.viscosity = e.within(0, unbounded); });
  keys.with("frames", [&](const Entry& e) { time.frames = e.whole(1, 1'000'000); });
  keys.with("theta", [&](const Entry& e) {
    if (step.scheme == Scheme::automatic) step.scheme = Scheme::theta;
    if (step.scheme != Scheme::theta)
      e.fail_with("only the scheme theta has it", "remove it, or set scheme = \"theta\"");
    step.theta = e.within(0, 1);
  });
  keys.with("tolerance", [&](const Entry& e) {
    if (!controls_error(step.scheme))
      e.fail_with("only the schemes adaptive, esdirk4, ark4 and suzuki4 have it",
                  "remove it, or set scheme = \"esdirk4\"");
    step.tolerance = e.within(1e-14, 0.1);
  });
  return time;
}

SolveOptions read_solver(const std::optional<Entry>& table) {
  const Section keys(table, {"method", "tolerance", "max_iterations"});
  SolveOptions options;
  keys.with("method", [&](const Entry& e) {
    options.solver = static_cast<Solver>(e.choice({"auto", "direct", "iterative"}));
  });
  keys.with("tolerance", [&](const Entry& e) { options.tolerance = e.within(1e-16, 0.1); });
  keys.with("max_iterations", [&](const Entry& e) { options.max_iterations = e.whole(1); });
  return options;
}

std::vector<std::string> cloud_keys() {
  std::vector<std::string> keys{"file", "dim", "columns", "transposed"};
  for (const OptionInfo& key : recipe_keys()) keys.emplace_back(key.name);
  return keys;
}

class CaseFile {
 public:
  explicit CaseFile(const fs::path& path, CloudSources sources = {})
      : sources_(std::move(sources)),
        context_{path.string()},
        folder_(path.parent_path()),
        table_(parse_case_file(context_.name)),
        root_(Entry(table_, "", context_),
              {"cloud", "stencil", "equation", "boundary", "time", "solver", "converge", "output",
               "constants", "format_version"}),
        cloud_(root_["cloud"], cloud_keys()),
        study_(root_["converge"], {"levels", "ratio", "files"}),
        output_(root_["output"], {"probes", "times", "error_estimate"}) {
    root_.with("format_version", [](const Entry& e) {
      if (e.whole(1) > 1) e.fail_with("this gmls reads version 1", "use a later gmls");
    });
    root_.with("constants", [&](const Entry& e) { read_constants(e, context_); });
    base_.space = read_space(root_["stencil"]);
    base_.space.output = {.error_estimate = true, .balance = true};
    output_.with("error_estimate",
                 [&](const Entry& e) { base_.space.output.error_estimate = e.flag(); });
    base_.solver = read_solver(root_["solver"]);
    root_.with("time", [&](const Entry& e) { base_.time = read_time(e); });
    output_.with("times", [&](const Entry& e) {
      if (!base_.time) e.fail_with("there is no [time]", "remove it, or add [time] with an end");
      base_.time->times = read_frame_times(e, *base_.time);
    });
    cloud_.with("periodic", [&](const Entry& e) { read_option(e, base_.space.stencil); });
    are_periods_given_ = cloud_["periodic"] || table_["stencil"]["periodic"];
    // As text, the key names a solid's file.
    cloud_.with("surface", [&](const Entry& e) {
      if (!e.is_text()) base_.space.stencil.surface = e.flag();
    });
    cloud_.with("shape", [&](const Entry& e) {
      if (e.is_word("sphere") || e.is_word("torus")) base_.space.stencil.surface = true;
    });
    if (!root_["equation"] || (!cloud_["file"] && !cloud_["shape"] && !study_["files"])) {
      fail<InputError>("{} has no {}\n  a case needs points and an equation\n  add {}",
                       context_.name, root_["equation"] ? "cloud" : "[equation]",
                       root_["equation"] ? "[cloud] with a file, or with a shape and a spacing"
                                         : "one, with a diffusion or a velocity");
    }
  }

  [[nodiscard]] Cloud single_cloud() const {
    if (const auto file = cloud_["file"]) return from_file(*file);
    if (const auto files = study_["files"]; files && !cloud_["shape"] && !files->items().empty())
      return from_file(files->items().back());
    return generated(1);
  }

  [[nodiscard]] Case single(Cloud cloud, const LocalPartition& share) const {
    return with_cloud(std::move(cloud), false, share);
  }

  [[nodiscard]] Case without_equation() const {
    Case result = base_;
    result.cloud = single_cloud();
    adopt_file_settings(result.cloud, are_periods_given_, result.space.stencil);
    return result;
  }

  [[nodiscard]] std::vector<Case> levels(int count) const {
    std::vector<Case> result;
    if (const auto files = study_["files"]) {
      for (const Entry& file : files->items()) {
        if (count == 0 || std::ssize(result) < count)
          result.push_back(with_cloud(from_file(file), true));
      }
      return result;
    }
    cloud_.with("file", [](const Entry& e) {
      e.fail_with("a cloud from a file cannot be refined",
                  "give a shape, or list files from coarse to fine as [converge] files = [...]");
    });
    result.push_back(with_cloud(generated(1), true));
    const int dimension = filled_dimension(result[0].cloud);
    double ratio = dimension == 3 ? 1.5 : 2;
    study_.with("ratio", [&](const Entry& e) { ratio = e.within(1.05, 16); });
    study_.with("levels", [&](const Entry& e) { count = count > 0 ? count : e.whole(2, 30); });
    if (count == 0) count = dimension == 1 ? 5 : result[0].equation.exact.is_given() ? 3 : 4;
    for (int level = 1; level < count; ++level)
      result.push_back(with_cloud(generated(std::pow(ratio, level), &result[0].cloud), true));
    return result;
  }

 private:
  /// Of a generated cloud.
  [[nodiscard]] int filled_dimension(const Cloud& cloud) const {
    return base_.space.stencil.surface ? std::min(2, cloud.dimension) : cloud.dimension;
  }

  /// The values that may name a file. An outline's need not.
  [[nodiscard]] std::vector<std::string> named_files() const {
    std::vector<std::string> files;
    for (const auto& entry : {cloud_["file"], cloud_["surface"], cloud_["outline"],
                              cloud_["outlines"], study_["files"]}) {
      for (const Entry& item : entry ? entry->items() : std::vector<Entry>()) {
        const std::string text = item.is_text() ? item.text() : "";
        for (const std::string_view name : split(text, ';')) files.push_back(folder_ / name);
      }
    }
    return files;
  }

  [[nodiscard]] Cloud from_file(const Entry& file) const {
    for (const OptionInfo& key : recipe_keys()) {
      const std::optional<Entry> entry = cloud_[key.name];
      if (entry && entry->key() != "periodic" && entry->key() != "surface" && file.key() == "file")
        entry->fail_with("it is for a generated cloud, and there is a file",
                         "remove one of the two");
    }
    ReadOptions options;
    cloud_.with("dim", [&](const Entry& e) { options.dimension = e.whole(1, 3); });
    options.thin_as_surface = options.dimension == 0;
    cloud_.with("transposed", [&](const Entry& e) { options.transposed = e.flag(); });
    cloud_.with("columns", [&](const Entry& e) {
      for (const Entry& item : e.items()) {
        // One text may list them all, as the flag does.
        const std::string text = item.text();
        for (const std::string_view name :
             e.is_list() ? std::vector<std::string_view>{text} : split(text, ','))
          options.columns.emplace_back(name);
      }
    });
    const fs::path path = folder_ / file.text();
    Cloud cloud;
    file.blame([&] { cloud = sources_.read(path, options); });
    return cloud;
  }

  [[nodiscard]] Cloud generated(double refinement, const Cloud* coarsest = nullptr) const {
    const std::optional<Entry> shape = cloud_["shape"];
    if (!shape)
      fail<InputError>("{} has no cloud\n  add [cloud] with a file or a shape", context_.name);
    for (const char* key : {"dim", "columns", "transposed"})
      cloud_.with(key, [](const Entry& e) {
        e.fail_with("it is for a file, and the cloud is generated", "remove it");
      });
    CloudRecipe recipe;
    for (const OptionInfo& key : recipe_keys()) {
      const std::optional<Entry> entry = cloud_[key.name];
      if (!entry || (entry->key() == "surface" && !entry->is_text())) continue;
      const std::string text = entry->as_flag_text();
      entry->blame([&] { set_recipe_key(recipe, key.name, text, folder_); });
    }
    recipe.periodic = base_.space.stencil.periodic;
    recipe.spacing /= refinement;
    if (const SpatialFunction spacing = recipe.local_spacing)
      recipe.local_spacing = [=](const std::array<double, 3>& x) {
        return spacing(x) / refinement;
      };
    if (recipe.points > 0 && coarsest != nullptr) {
      // Both ends are points, so it is the cells along an axis that multiply.
      const double ends = recipe.periodic[0] > 0 ? 0 : 1;
      const double across =
          (std::pow(recipe.points, 1.0 / filled_dimension(*coarsest)) - ends) * refinement + ends;
      recipe.points = static_cast<Index>(
          std::min(2e9, std::round(std::pow(across, filled_dimension(*coarsest)))));
    }
    Cloud cloud;
    shape->blame([&] { cloud = sources_.make(recipe); });
    return cloud;
  }

  [[nodiscard]] Case with_cloud(Cloud cloud, bool for_study,
                                const LocalPartition& share = LocalPartition::whole()) const {
    Case result = base_;
    result.cloud = std::move(cloud);
    std::ranges::copy(named_files(), std::back_inserter(result.cloud.provenance.other_files));
    adopt_file_settings(result.cloud, are_periods_given_, result.space.stencil);
    for (const std::string& note : result.cloud.provenance.notes)
      result.notes.push_back(result.cloud.provenance.file + ": " + note);
    output_.with("probes", [&](const Entry& e) {
      result.space.output.probes = read_probes(e, result.cloud.dimension);
    });
    read_equation(root_, for_study, result, share);
    return result;
  }

  CloudSources sources_;
  CaseContext context_;
  fs::path folder_;
  toml::table table_;
  Section root_;
  Section cloud_;
  Section study_;
  Section output_;
  Case base_;
  bool are_periods_given_ = false;
};

}  // namespace

Case read_case(const fs::path& path) {
  const CaseFile file(path);
  return file.single(file.single_cloud(), LocalPartition::whole());
}

Case detail::read_case_cloud(const fs::path& path, const CloudSources& sources) {
  return CaseFile(path, sources).without_equation();
}

Case detail::read_case_on(const fs::path& path, Cloud cloud, const LocalPartition& share) {
  return CaseFile(path).single(std::move(cloud), share);
}

std::vector<Case> read_case_levels(const fs::path& path, int levels) {
  return CaseFile(path).levels(levels);
}

}  // namespace gmls

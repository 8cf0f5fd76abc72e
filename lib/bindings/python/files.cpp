// What needs gmls::io. Without that, the module lacks these functions.

#include "gmls/case_file.hpp"
#include "gmls/commands.hpp"
#include "request.hpp"

namespace gmls::python {
namespace {

nb::dict read_parts(const std::string& path, int dimension, const std::vector<std::string>& columns,
                    bool transposed, bool geographic) {
  return parts_of(without_gil([&] {
    return read_cloud(path, {.dimension = dimension,
                             .columns = columns,
                             .transposed = transposed,
                             .geographic = geographic});
  }));
}

void write_parts(const std::string& path, const nb::dict& parts) {
  Cloud cloud = cloud_from(parts);
  for (const nb::handle column : parts["texts"]) {
    TextColumn& text = cloud.texts.emplace_back(TextColumn{nb::cast<std::string>(column[0])});
    for (const nb::handle entry : column[1]) {
      const auto bytes = nb::cast<nb::bytes>(entry);
      text.values.emplace_back(bytes.c_str(), bytes.size());
    }
  }
  without_gil([&] { write_cloud(path, cloud); });
}

/// A value is a flag's text or, for the spacing and the distance, a function of x, y and z.
nb::dict make_parts(const nb::dict& keys) {
  CloudRecipe recipe;
  for (const auto [key, value] : keys) {
    const auto name = nb::cast<std::string>(key);
    if (nb::isinstance<nb::str>(value)) {
      set_recipe_key(recipe, name, nb::cast<std::string>(value));
      continue;
    }
    (name == "spacing" ? recipe.local_spacing
                       : recipe.distance) = [function = value](const std::array<double, 3>& x) {
      const nb::gil_scoped_acquire gil;
      return nb::cast<double>(function(x[0], x[1], x[2]));
    };
  }
  return parts_of(without_gil([&] { return make_cloud(recipe); }));
}

/// Returns the notes and warnings.
std::vector<std::string> run_file(const std::string& path, const std::string& output,
                                  const std::string& restart, bool force, bool overwrite_input,
                                  int threads) {
  CommandOptions options;
  options.case_file = path;
  options.output = output;
  options.restart = restart;
  options.force = force;
  options.overwrite_input = overwrite_input;
  set_option(options, "threads", static_cast<double>(threads));
  std::vector<std::string> told;
  const Console console{
      .tell = [&](std::string_view text) { told.emplace_back(text); },
      .progress = [check = InterruptCheck()](std::string_view, double) mutable { check(); }};
  without_gil([&] { run_command("run", options, console); });
  return told;
}

}  // namespace

void bind_files(nb::module_& module) {
  module.def("read", read_parts);
  module.def("write", write_parts);
  module.def("make_cloud", make_parts);
  module.def("run", run_file);
}

}  // namespace gmls::python

#include <fmt/format.h>

#include "commands/commands.hpp"
#include "commands/outputs.hpp"
#include "io/writers.hpp"
#include "shapes/names.hpp"
#include "support/text.hpp"

namespace gmls::commands {

void run_cloud(const CommandOptions& arguments) {
  const CloudRecipe& recipe = arguments.recipe;
  detail::check_cloud_ending(arguments.output);
  Progress bar;
  Outputs outputs(bar, arguments.overwrite_input);
  for (const std::string_view input : detail::split(arguments.cloud, ';')) outputs.add_input(input);
  detail::OutputFile& file = outputs.open(arguments.output);
  const Cloud cloud = make_cloud(recipe);
  write_cloud(file, cloud);
  outputs.commit();

  std::vector<std::string> groups;
  groups.reserve(cloud.groups.size());
  for (const Group& group : cloud.groups)
    groups.push_back(fmt::format("{} ({})", group.name, group.points.size()));
  print_out("wrote {}: {} points in {}D, {} {}\nboundary groups: {}\n", arguments.output,
            cloud.size(), cloud.dimension,
            detail::layout_names[static_cast<std::size_t>(recipe.layout)],
            detail::shape_names[static_cast<std::size_t>(recipe.shape)], detail::listed(groups));
}

}  // namespace gmls::commands

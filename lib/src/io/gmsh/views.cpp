#include "io/gmsh/views.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "support/text.hpp"

namespace gmls::detail {

ViewSection::ViewSection(GmshScanner& in, bool in_blocks) : has_blocks(in_blocks) {
  for (std::int64_t i = 0, strings = in.plausible(in.integer()); i < strings; ++i) {
    std::string text = in.quoted_text();
    if (i == 0 && !text.empty()) name = std::move(text);
  }
  for (std::int64_t left = in.plausible(in.integer()); left > 0; --left) in.real();
  std::vector<std::int64_t> tags;
  for (std::int64_t left = in.plausible(in.integer()); left > 0; --left)
    tags.push_back(in.integer());
  if (tags.size() < 3 || tags[1] < 1 || tags[1] > 9)
    in.fail_here(fmt::format("the view {} must have 1 to 9 components", quote(name)));
  step = tags[0];
  components = static_cast<int>(tags[1]);
  partition = tags.size() > 3 ? tags[3] : 0;
  in.begin_data();
  count = in.plausible(tags[2]);
}

void ViewSection::read_items(GmshScanner& in, bool at_nodes, const Taker& take) const {
  std::vector<double> own;
  const auto read_values = [&](std::int64_t tag, std::int64_t nodes) {
    own.clear();
    for (std::int64_t left = nodes * components; left > 0; --left) own.push_back(in.real());
    take(tag, own);
  };
  if (!has_blocks) {
    for (std::int64_t left = count; left > 0; --left) {
      const std::int64_t tag = in.integer();
      read_values(tag, at_nodes ? in.plausible(in.integer()) : 1);
    }
    return;
  }
  const std::int64_t blocks = in.plausible(in.size());
  for (int k = 0; k < 3; ++k) in.size();  // the number of items, and the range of their tags
  for (std::int64_t block = 0; block < blocks; ++block) {
    if (at_nodes) in.integer();  // the elements' type
    const std::int64_t nodes = at_nodes ? in.plausible(in.integer()) : 1;
    std::vector<std::int64_t> tags(in.plausible(in.size()));
    for (std::int64_t& tag : tags) tag = in.size();
    for (const std::int64_t tag : tags) read_values(tag, nodes);
  }
}

bool Views::continues(const View& view, const ViewSection& section) const {
  if (view.components != section.components) return false;
  const auto found = view.steps.find(section.step);
  if (found == view.steps.end()) return true;
  const Step& step = steps_[found->second];
  // Partitions share the nodes between them.
  return !step.partitions.contains(section.partition) ||
         std::ranges::none_of(section.items, [&](Index item) {
           return item < std::ssize(step.is_given) && step.is_given[item];
         });
}

void Views::extend(Step& step, std::size_t items) {
  if (items <= step.is_given.size()) return;
  in_.spend(static_cast<double>(items - step.is_given.size()) * step.field.components,
            "groups and views");
  step.is_given.resize(items);
  step.field.values.resize(items * step.field.components, std::numeric_limits<double>::quiet_NaN());
}

void Views::add(const ViewSection& section) {
  View& view = latest_[section.name];
  if (!continues(view, section)) view = {section.components};
  const auto [place, fresh] = view.steps.try_emplace(section.step, steps_.size());
  if (fresh) {
    steps_.push_back({{section.name, section.components},
                      view.steps.size() > 1 ? std::optional(section.step) : std::nullopt});
  }
  Step& step = steps_[place->second];
  step.partitions.insert(section.partition);
  if (!section.items.empty()) extend(step, std::ranges::max(section.items) + std::size_t{1});
  for (Offset k = 0; k < std::ssize(section.items); ++k) {
    const Offset item = section.items[k];
    step.is_given[item] = true;
    std::copy_n(&section.values[k * section.components], section.components,
                &step.field.values[item * section.components]);
  }
}

std::vector<Field> Views::fields(std::size_t items) {
  std::vector<Field> result;
  for (Step& step : steps_) {
    extend(step, items);
    Field& field = result.emplace_back(std::move(step.field));
    if (!step.number) continue;
    const std::string name = fmt::format("{}_{}", field.name, *step.number);
    field.name = latest_.contains(name) ? fmt::format("{}_step{}", field.name, *step.number) : name;
  }
  return result;
}

}  // namespace gmls::detail

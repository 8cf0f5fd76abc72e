#include "io/table/angles.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

constexpr double degrees_in_radian = 180 / std::numbers::pi;

std::string without_punctuation(std::string_view text) {
  std::string letters = lowercase(text);
  std::erase_if(letters, [](char c) {
    return std::string_view(" _-:.,'/[]()").find(c) != std::string::npos;
  });
  return letters;
}

struct AngleName {
  int axis;
  std::string rest;  ///< what follows the word for it
};

std::optional<AngleName> angle_name(std::string_view name) {
  const std::string letters = without_punctuation(bare_name(name));
  std::string_view rest = letters;
  if (rest.starts_with("decimal")) rest.remove_prefix(std::string_view("decimal").size());
  for (const auto& [word, axis] : std::initializer_list<std::pair<std::string_view, int>>{
           {"longitude", 0}, {"long", 0}, {"lon", 0}, {"lng", 0}, {"latitude", 1}, {"lat", 1}}) {
    if (rest == word || (rest.starts_with(word) && degrees_in_unit(rest.substr(word.size()))))
      return AngleName{axis, std::string(rest.substr(word.size()))};
  }
  return std::nullopt;
}

/// By the unit in its name's brackets, at the end of its name, or in the row of units.
std::optional<double> degrees_in_column(std::string_view name, std::string_view unit_below) {
  const std::optional<AngleName> angle = angle_name(name);
  const std::string_view bracket = name.substr(std::min(name.find_last_of("[("), name.size()));
  for (const std::string_view unit :
       {bracket, angle ? std::string_view(angle->rest) : std::string_view(), unit_below}) {
    if (const std::optional<double> degrees = degrees_in_unit(unit)) return degrees;
  }
  return std::nullopt;
}

}  // namespace

std::optional<int> angle_axis(std::string_view name) {
  const std::optional<AngleName> angle = angle_name(name);
  return angle ? std::optional(angle->axis) : std::nullopt;
}

std::optional<double> degrees_in_unit(std::string_view unit) {
  constexpr std::array<std::pair<std::string_view, double>, 13> sizes{
      {{"deg", 1},
       {"degree", 1},
       {"decimaldegree", 1},
       {"dd", 1},
       {"°", 1},
       {"º", 1},
       {"rad", degrees_in_radian},
       {"radian", degrees_in_radian},
       {"gon", 0.9},
       {"arcmin", 1.0 / 60},
       {"arcminute", 1.0 / 60},
       {"arcsec", 1.0 / 3600},
       {"arcsecond", 1.0 / 3600}}};
  constexpr std::array<std::pair<std::string_view, double>, 9> directions{{{"", 1},
                                                                           {"e", 1},
                                                                           {"east", 1},
                                                                           {"n", 1},
                                                                           {"north", 1},
                                                                           {"w", -1},
                                                                           {"west", -1},
                                                                           {"s", -1},
                                                                           {"south", -1}}};
  const std::string letters = without_punctuation(unit);
  // The S of "deg S" is the south, and that of "degs" or "DEGREES" a plural.
  const bool has_capital_s = unit.find('S') != std::string_view::npos &&
                             std::ranges::any_of(unit, [](char c) { return c >= 'a' && c <= 'z'; });
  for (const auto& [word, size] : sizes) {
    if (!letters.starts_with(word)) continue;
    std::string_view rest = std::string_view(letters).substr(word.size());
    const bool has_plural =
        word[0] >= 'a' && word[0] <= 'z' && rest != "south" && !(rest == "s" && has_capital_s);
    if (has_plural && rest.starts_with('s')) rest.remove_prefix(1);
    for (const auto& [direction, sign] : directions) {
      if (rest == direction) return sign * size;
    }
  }
  return std::nullopt;
}

bool may_be_radians(const Cloud& cloud, const Communicator& peers) {
  constexpr double rounding = 1.02;  // pi / 2 may be written as 1.6
  constexpr std::array most{2 * std::numbers::pi * rounding, std::numbers::pi / 2 * rounding};
  bool is_small = true;
  for (std::size_t k = 0; k < cloud.coordinates.size() && is_small; ++k) {
    const std::size_t axis = k % cloud.dimension;
    is_small = axis >= most.size() || std::abs(cloud.coordinates[k]) <= most[axis];
  }
  return peers.all(is_small);
}

void convert_angles(Cloud& cloud, const TableLayout& layout, const std::vector<Column>& columns,
                    const std::string& file, const ReadOptions& options,
                    const Communicator& peers) {
  if (cloud.dimension < 2 || (!cloud.geographic && !options.geographic)) return;
  std::array<std::optional<double>, 2> degrees;
  std::array<std::string, 2> names;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    if (column.role != Column::Role::coordinate || column.axis > 1) continue;
    degrees[column.axis] = degrees_in_column(column.name, layout.units[i]);
    names[column.axis] = column.name;
  }
  if (!degrees[0] && !degrees[1] && !options.geographic && may_be_radians(cloud, peers)) {
    fail<InputError>(
        "cannot read {0}\n  {1} and {2} have no unit, and are so small that they may be radians\n"
        "  if they are, name them 'lon [rad]' and 'lat [rad]', in the header or with `columns`; if "
        "they are degrees, write [deg] there, or give `geographic = true`",
        file, quote(names[0]), quote(names[1]));
  }
  for (int axis = 0; axis < 2; ++axis) {
    // One stated unit holds for both, but for its direction.
    const double factor = degrees[axis].value_or(std::abs(degrees[1 - axis].value_or(1)));
    if (factor == 1) continue;
    for (std::size_t k = axis; k < cloud.coordinates.size(); k += cloud.dimension) {
      double& angle = cloud.coordinates[k] *= factor;
      constexpr double pole = 90;
      constexpr double past_pole = 0.06;  // of pi / 2 that is rounded up to three decimals or more
      if (axis == 1 && std::abs(angle) < pole + past_pole) angle = std::clamp(angle, -pole, pole);
    }
    if (std::abs(factor) == degrees_in_radian) cloud.provenance.was_in_radians = true;
    cloud.provenance.notes.push_back(fmt::format("{} is converted to degrees {}",
                                                 quote(names[axis]), axis == 0 ? "east" : "north"));
  }
}

}  // namespace gmls::detail

#include <fmt/format.h>

#include <utility>

#include "io/particles/atoms.hpp"
#include "io/readers.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

using Words = std::vector<std::string_view>;

/// `flags` are the words after BOX BOUNDS.
Lattice read_box(Scanner& in, const Words& flags) {
  const bool is_general = std::ranges::count(flags, "abc") > 0;
  const bool is_tilted = std::ranges::count(flags, "xy") > 0;
  std::array<std::array<double, 4>, 3> rows{};
  for (auto& row : rows) {
    in.find_content();
    for (int k = 0; k < (is_general ? 4 : is_tilted ? 3 : 2); ++k)
      row[k] = in.on_line("the box").real();
    in.end_line("the box");
  }
  Lattice box;
  if (is_general) {
    for (int k = 0; k < 3; ++k) {
      box.edges[k] = {rows[k][0], rows[k][1], rows[k][2]};
      box.origin[k] = rows[k][3];
    }
  } else {
    // The bounds of a tilted box are those of the upright box around it.
    const double xy = rows[0][2];
    const double xz = rows[1][2];
    const double yz = rows[2][2];
    box.origin = {rows[0][0] - std::min({0.0, xy, xz, xy + xz}), rows[1][0] - std::min(0.0, yz),
                  rows[2][0]};
    box.edges = {{{rows[0][1] - std::max({0.0, xy, xz, xy + xz}) - box.origin[0], 0, 0},
                  {xy, rows[1][1] - std::max(0.0, yz) - box.origin[1], 0},
                  {xz, yz, rows[2][1] - box.origin[2]}}};
  }
  for (std::size_t k = 0; k < 3 && flags.size() >= 3; ++k)
    box.is_periodic[k] = flags[flags.size() - 3 + k] == "pp";
  return box;
}

Cloud read_lammps_atoms(Scanner& in, const Words& words, std::int64_t count, const Lattice& box) {
  std::vector<std::string> names(words.begin(), words.end());
  if (names.empty()) names = {"id", "type", "xs", "ys", "zs"};  // as early versions leave unsaid
  const Scanner at_header = in;
  Cloud cloud{.dimension = 3};
  cloud.fields = read_atoms(in, count, names, {}, cloud.provenance);
  using Names = std::array<std::string_view, 3>;
  for (const Names& axes : {Names{"x", "y", "z"}, Names{"xu", "yu", "zu"}, Names{"xs", "ys", "zs"},
                            Names{"xsu", "ysu", "zsu"}}) {
    const bool has_z = std::ranges::count(names, axes[2]) > 0;
    std::optional<std::vector<double>> positions = take_positions(cloud.fields, axes);
    if (!positions) continue;
    cloud.coordinates = std::move(*positions);
    for (std::size_t k = 0; k < cloud.coordinates.size() && axes[0].starts_with("xs"); k += 3) {
      double* scaled = &cloud.coordinates[k];
      const Point x = box.origin + scaled[0] * box.edges[0] + scaled[1] * box.edges[1] +
                      scaled[2] * box.edges[2];
      std::copy_n(x.begin(), has_z ? 3 : 2, scaled);
    }
    apply_lattice(box, cloud);
    return cloud;
  }
  at_header.fail_here("its atoms have no positions", "dump them with x y z, xu yu zu or xs ys zs");
}

}  // namespace

Cloud read_lammps(std::string_view text, const std::string& file, const FrameTaker& take_frame) {
  Scanner in(text, file);
  Trajectory frames(take_frame);
  bool is_frame_whole = false;
  std::int64_t step = 0;
  std::int64_t count = -1;
  std::optional<double> time;
  std::optional<Lattice> box;
  while (in.find_content()) {
    const double done =
        1 - static_cast<double>(in.rest().size()) / static_cast<double>(text.size());
    is_frame_whole = false;
    in.part = "the header of a frame";
    const Words words = in.words_of_line();
    const auto is = [&](std::size_t k, std::string_view word) {
      return k < words.size() && lowercase(words[k]) == word;
    };
    if (in.rest().empty()) in.fail_as_cut_short();
    if (!is(0, "item:"))
      in.fail_here(fmt::format("found {} where 'ITEM:' should stand", quote(words.at(0))));
    if (is(1, "timestep")) {
      step = in.integer();
    } else if (is(1, "time")) {
      time = in.real();
    } else if (is(1, "units")) {
      in.word();
    } else if (is(1, "number") && is(3, "atoms")) {
      count = in.integer();
    } else if (is(1, "box") && is(2, "bounds")) {
      box = read_box(in, {words.begin() + 3, words.end()});
    } else if (is(1, "atoms") && count >= 0 && box) {
      Cloud frame = read_lammps_atoms(in, {words.begin() + 2, words.end()}, count, *box);
      frame.time = std::exchange(time, std::nullopt);
      if (take_frame && !frame.time) frame.time = static_cast<double>(step);
      frames.add(std::move(frame), done, fmt::format(", at step {}", step));
      count = -1;
      is_frame_whole = true;
    } else {
      in.fail_here("this item is out of place, or is not about atoms",
                   "write the file with dump atom or dump custom");
    }
  }
  if (!is_frame_whole) in.fail_as_cut_short();
  return std::move(frames).last();
}

}  // namespace gmls::detail

#pragma once

#include "cloud/geometry.hpp"
#include "io/readers.hpp"
#include "io/scanner.hpp"

// What the files of molecular dynamics have in common.
namespace gmls::detail {

/// The simulation's box.
struct Lattice {
  Point origin{};
  std::array<Point, 3> edges{};
  std::array<bool, 3> is_periodic{};
};

/// Gives the cloud the periods that lie along axes, and warns of the others. Atoms that have left
/// the box for other images are moved back, and keep their positions as the field `unwrapped`.
void apply_lattice(const Lattice& lattice, Cloud& cloud);

/// Reads a line for each atom. A column that starts with text is left out, with a note, unless it
/// is one of `logical`, where T and F are 1 and 0.
[[nodiscard]] std::vector<Field> read_atoms(Scanner& in, std::int64_t count,
                                            const std::vector<std::string>& names,
                                            const std::vector<bool>& logical,
                                            Provenance& provenance);

/// Removes the columns of these names, and returns them as points. None unless x and y are there.
[[nodiscard]] std::optional<std::vector<double>> take_positions(
    std::vector<Field>& columns, const std::array<std::string_view, 3>& names);

/// Passes on the frames of a trajectory that have atoms, and keeps the last of them.
class Trajectory {
 public:
  explicit Trajectory(const FrameTaker& take_frame) : take_frame_(take_frame) {}

  /// `done` is the share of the file that comes before the frame. `place` ends the note on it.
  void add(Cloud frame, double done, std::string place = "");
  [[nodiscard]] Cloud last() &&;

 private:
  const FrameTaker& take_frame_;
  Cloud last_{.dimension = 3};
  std::string place_;
  int frames_ = 0;
  int empty_frames_ = 0;
};

/// T, True, F, false and so on.
[[nodiscard]] std::optional<bool> logical_value(std::string_view word);

}  // namespace gmls::detail

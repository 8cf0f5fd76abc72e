#pragma once

#include <functional>
#include <map>
#include <set>

#include "gmls/cloud.hpp"
#include "io/gmsh/scanner.hpp"

namespace gmls::detail {

/// One section of data: a time step of a view, or a partition's share of that.
struct ViewSection {
  /// Reads the tags that open the section.
  /// Version 4.2 lists the data `in_blocks`: all tags of a block, and then all its values.
  ViewSection(GmshScanner& in, bool in_blocks);

  using Taker = std::function<void(std::int64_t tag, std::span<const double> values)>;
  /// Reads the data of each node or element. An element may have values `at_nodes`.
  void read_items(GmshScanner& in, bool at_nodes, const Taker& take) const;

  std::string name = "view";
  std::int64_t step = 0;
  int components = 1;
  std::int64_t count = 0;
  std::int64_t partition = 0;
  bool has_blocks = false;
  std::vector<Index> items;    ///< points or cells
  std::vector<double> values;  ///< items x components
};

/// The views on the points, or those on the cells. Each time step is a field.
class Views {
 public:
  explicit Views(GmshScanner& in) : in_(in) {}

  /// A name does not identify a view. A section starts a new one if it would replace values.
  void add(const ViewSection& section);
  /// The items that a view leaves out get NaN.
  [[nodiscard]] std::vector<Field> fields(std::size_t items);

 private:
  struct Step {
    Field field;
    std::optional<std::int64_t> number;  ///< none for a view's first
    std::vector<bool> is_given{};
    std::set<std::int64_t> partitions{};
  };
  struct View {
    int components = 0;
    std::map<std::int64_t, std::size_t> steps{};
  };

  [[nodiscard]] bool continues(const View& view, const ViewSection& section) const;
  void extend(Step& step, std::size_t items);

  GmshScanner& in_;
  std::vector<Step> steps_;
  std::map<std::string, View> latest_;
};

}  // namespace gmls::detail

#pragma once

#include <optional>

#include "gmls/cloud.hpp"
#include "io/tecplot/tokens.hpp"

namespace gmls::detail {

struct ZoneHeader {
  enum class Type {
    ordered,
    line,
    triangle,
    quadrilateral,
    tetrahedron,
    brick,
    polygon,
    polyhedron
  };
  struct Variable {
    bool is_on_cells = false;
    bool is_passive = false;
    std::optional<std::size_t> shared_from{};  ///< the zone that has its values
  };

  /// Reads the keys after the word ZONE. `earlier` zones came before it.
  ZoneHeader(TecplotTokens& in, std::size_t variable_count, std::size_t earlier);

  /// None for an ordered zone that leaves its size to the data.
  [[nodiscard]] std::optional<std::int64_t> points() const;
  [[nodiscard]] std::int64_t cells() const;

  std::string title;
  Type type = Type::ordered;
  std::optional<bool> is_block;
  std::array<std::int64_t, 3> sizes{};  ///< I, J and K, or 0
  std::int64_t nodes = 0;
  std::int64_t elements = 0;
  std::int64_t faces = 0;
  std::vector<Variable> variables;
  std::optional<std::size_t> cells_from;
  std::optional<double> time;
  std::optional<std::int64_t> strand;  ///< 0 for a static zone, whatever its time
  bool has_neighbor_lists = false;     ///< after the elements
};

/// Of an ordered zone, which the file implies, or those that follow the values of any other.
[[nodiscard]] Cells read_zone_cells(TecplotTokens& in, const ZoneHeader& header);

using ZonesByTime = std::map<std::optional<double>, std::vector<std::size_t>>;

/// The zones that make up each time, ascending: its own, the static ones, and the latest of each
/// strand that has none then.
[[nodiscard]] ZonesByTime zones_by_time(const std::vector<const ZoneHeader*>& zones,
                                        TecplotTokens& in, std::vector<std::string>& notes);

}  // namespace gmls::detail

#include "io/table/totals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "cloud/subset.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

/// A spreadsheet shows a total with few digits, and may have rounded each term.
constexpr double total_tolerance = 1e-3;
/// Without a label, a total must be this many times any term. No graded grid ends in such a step.
constexpr double least_unlabelled_total = 3;

/// Of the coordinates of some rows.
struct CoordinateSums {
  std::array<double, 3> sum{};
  std::array<double, 3> absolute{};
  std::array<double, 3> largest{};

  void add(const std::array<double, 3>& point) {
    for (int axis = 0; axis < 3; ++axis) {
      sum[axis] += point[axis];
      absolute[axis] += std::abs(point[axis]);
      largest[axis] = std::max(largest[axis], std::abs(point[axis]));
    }
  }

  [[nodiscard]] bool add_up_to(const std::array<double, 3>& point) const {
    return absolute != std::array<double, 3>{} &&
           std::ranges::all_of(std::array{0, 1, 2}, [&](int axis) {
             return std::abs(point[axis] - sum[axis]) <= total_tolerance * absolute[axis];
           });
  }
};

/// The first column of text in which the row has a label, or null.
const TextColumn* label_of(const Cloud& table, Index row) {
  const auto found = std::ranges::find_if(
      table.texts, [&](const TextColumn& column) { return is_summary_label(column.values[row]); });
  return found != table.texts.end() ? &*found : nullptr;
}

/// Labelled rows that add up the rows since the last such row, or all rows so far.
void find_subtotals(const Cloud& table, std::set<Index>& totals) {
  const CloudView view(table);
  CoordinateSums all;
  CoordinateSums recent;
  for (Index row = 0; row < view.size() && !table.texts.empty(); ++row) {
    const std::array<double, 3> point = view.point(row);
    if ((recent.add_up_to(point) || all.add_up_to(point)) && label_of(table, row) != nullptr) {
      totals.insert(row);
      recent = {};
    } else {
      all.add(point);
      recent.add(point);
    }
  }
}

/// Labelled rows at the end. A label that points have too is a category, as in "min" and "max".
void find_footer(const Cloud& table, std::set<Index>& totals) {
  for (Index row = table.size() - 1; row > 0; --row) {
    const TextColumn* column = label_of(table, row);
    if (!totals.contains(row) &&
        (column == nullptr || std::ranges::count(column->values, column->values[row]) > 1))
      return;
    totals.insert(row);
  }
}

/// Whether the last row is the sum of all others, and lies far outside them.
bool ends_in_bare_total(const Cloud& table, const Communicator& peers) {
  const CloudView view(table);
  const bool has_end = peers.index() + 1 == peers.size() && view.size() > 0;
  std::array<double, 3> last = has_end ? view.point(view.size() - 1) : std::array<double, 3>{};
  peers.reduce(last, Reduction::sum);
  CoordinateSums sums;
  const auto stands_out = [&] {
    return std::ranges::any_of(std::array{0, 1, 2}, [&](int axis) {
      return std::abs(last[axis]) > least_unlabelled_total * sums.largest[axis];
    });
  };
  for (Index row = 0; row < view.size() - (has_end ? 1 : 0) && stands_out(); ++row)
    sums.add(view.point(row));
  peers.reduce(sums.sum, Reduction::sum);
  peers.reduce(sums.absolute, Reduction::sum);
  peers.reduce(sums.largest, Reduction::max);
  return has_end && stands_out() && sums.add_up_to(last);
}

}  // namespace

bool is_summary_label(std::string_view cell) {
  constexpr std::size_t longest_label = 40;
  if (cell.size() > longest_label) return false;
  std::string text = lowercase(cell);
  if (text.ends_with(':')) text.pop_back();
  constexpr std::array<std::string_view, 26> labels{
      "total",   "totals", "subtotal",   "sum",   "sums",    "mean",
      "average", "avg",    "median",     "min",   "minimum", "max",
      "maximum", "count",  "std",        "stdev", "std dev", "standard deviation",
      "summe",   "gesamt", "mittelwert", "somme", "moyenne", "totale",
      "totaal",  "suma"};
  // "Grand Total" and "North Total" are what pivot tables write.
  return std::ranges::count(labels, trimmed(text)) > 0 || text.ends_with(" total") ||
         text.starts_with("total ");
}

void leave_out_totals(Cloud& table, std::vector<Index> skipped_lines, const Communicator& peers) {
  std::set<Index> totals;
  find_subtotals(table, totals);
  if (peers.index() + 1 == peers.size()) find_footer(table, totals);
  if (ends_in_bare_total(table, peers)) totals.insert(table.size() - 1);
  if (!totals.empty()) {
    std::vector<bool> is_point(table.size(), true);
    for (const Index row : totals) {
      is_point[row] = false;
      skipped_lines.push_back(table.provenance.lines[row]);
    }
    keep_points(table, is_point);
    std::erase_if(table.groups, [](const Group& group) { return group.points.empty(); });
  }
  if (skipped_lines.empty()) return;
  const std::size_t more = skipped_lines.size() - 1;
  table.provenance.notes.push_back(fmt::format(
      "warning: line {}{} left out, as a row of totals or other statistics of the points",
      std::ranges::min(skipped_lines),
      more > 0 ? fmt::format(" and {} more are each", more) : " is"));
}

}  // namespace gmls::detail

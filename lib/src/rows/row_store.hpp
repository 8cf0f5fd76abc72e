#pragma once

#include <vector>

#include "gmls/cloud.hpp"
#include "support/buffer.hpp"

namespace gmls::detail {

/// Rows that do not fit their room in a WeightTable, in any order, until it takes them in. One
/// object serves one thread.
class RowStore {
 public:
  /// Rows that lie one after another, in an array for the columns and one for each operator.
  struct Page {
    std::vector<std::pair<Index, Index>> rows;  ///< each with its length
    Buffer<Index> columns;
    std::vector<Buffer<double>> weights;
    std::size_t used = 0;
  };

  /// Room for one row.
  struct Room {
    Page* page;
    std::size_t start;

    [[nodiscard]] Index* columns() const { return page->columns.data() + start; }
    [[nodiscard]] double* weights(std::size_t op) const { return page->weights[op].data() + start; }
  };

  explicit RowStore(std::size_t operators) : operators_(operators) {}

  /// The room lasts, but the result is valid only until the next call.
  [[nodiscard]] Room add(Index row, Index length) {
    if (pages.empty() || pages.back().used + length > pages.back().columns.size()) {
      // Pages grow, so that small jobs stay small and large ones get huge pages.
      constexpr std::size_t first_size = 4096;
      constexpr std::size_t largest_size = (std::size_t{1} << 19) - 16;
      const std::size_t grown = pages.empty() ? first_size : 12 * pages.back().columns.size();
      const std::size_t size = std::max<std::size_t>(length, std::min(grown, largest_size));
      Page& page = pages.emplace_back();
      page.columns = Buffer<Index>(size);
      for (std::size_t op = 0; op < operators_; ++op) page.weights.emplace_back(size);
    }
    Page& page = pages.back();
    page.rows.emplace_back(row, length);
    return {&page, std::exchange(page.used, page.used + length)};
  }

  /// Takes over all that another holds.
  void absorb(RowStore& other) {
    std::ranges::move(other.pages, std::back_inserter(pages));
    shortened.insert(shortened.end(), other.shortened.begin(), other.shortened.end());
  }

  std::vector<Page> pages;
  /// Rows that are in the table, at the start of their room, each with its length.
  std::vector<std::pair<Index, Index>> shortened;

 private:
  std::size_t operators_;
};

}  // namespace gmls::detail

#include "rows/weight_table.hpp"

#include <cstring>

#include "rows/ellipticity.hpp"
#include "rows/explanation.hpp"

namespace gmls::detail {
namespace {

/// Consecutive entries that stay in the table.
struct Run {
  Offset from;
  Offset to;
  Offset count;
};

/// Gives the rows their new lengths, and returns what stays of the old entries.
std::vector<Run> reshape(Pattern& pattern, const RowStore& store) {
  std::vector<Index> lengths(pattern.rows, -1);
  std::size_t changed = store.shortened.size();
  for (const auto& [row, length] : store.shortened) lengths[row] = length;
  for (const RowStore::Page& page : store.pages) {
    for (const auto& [row, length] : page.rows) lengths[row] = length;
    changed += page.rows.size();
  }
  std::vector<Run> runs;
  runs.reserve(changed + 1);
  Offset shift = 0;
  Offset run_start = 0;
  Offset start = 0;
  const auto end_run = [&] {
    if (start > run_start) runs.push_back({run_start, run_start + shift, start - run_start});
  };
  for (Index row = 0; row < pattern.rows; ++row) {
    const Offset end = pattern.offsets[row + 1];
    if (lengths[row] >= 0) {
      const Offset growth = lengths[row] - (end - start);
      if (growth < 0) start += lengths[row];
      end_run();
      shift += growth;
      run_start = end;
    }
    pattern.offsets[row + 1] = end + shift;
    start = end;
  }
  end_run();
  return runs;
}

/// array_of(page) is that page's part of the same array, and is freed once it is copied.
template <class T, class ArrayOf>
void splice(Buffer<T>& array, const Pattern& pattern, std::span<const Run> runs,
            std::vector<RowStore::Page>& pages, const ArrayOf& array_of) {
  const auto size = static_cast<std::size_t>(pattern.nonzeros());
  Buffer<T> before;
  if (size > array.capacity()) before = std::exchange(array, Buffer<T>(size));
  const T* from = before.data() != nullptr ? before.data() : array.data();
  const auto move = [&](const Run& run) {
    std::memmove(array.data() + run.to, from + run.from, run.count * sizeof(T));
  };
  for (const Run& run : runs) {
    if (run.to < run.from || (run.to == run.from && from != array.data())) move(run);
  }
  for (std::size_t k = runs.size(); k-- > 0;) {
    if (runs[k].to > runs[k].from) move(runs[k]);
  }
  before = {};
  array.resize(size);
  for (RowStore::Page& page : pages) {
    const Buffer<T> entries = std::move(array_of(page));
    const T* next = entries.data();
    for (std::size_t k = 0; k < page.rows.size(); ++k) {
      constexpr std::size_t ahead = 8;
      const auto [later, later_length] = page.rows[std::min(k + ahead, page.rows.size() - 1)];
      prefetch_for_writing(array.data() + pattern.offsets[later], later_length);
      const auto [row, length] = page.rows[k];
      std::copy_n(std::exchange(next, next + length), length, array.data() + pattern.offsets[row]);
    }
  }
}

}  // namespace

WeightTable::WeightTable(std::shared_ptr<Pattern> shared_pattern, std::size_t functionals)
    : pattern(std::move(shared_pattern)),
      evidence(std::make_shared<Evidence>(pattern->rows, functionals)),
      maxima(functionals) {
  for (std::size_t functional = 0; functional < functionals; ++functional)
    weights.emplace_back(pattern->nonzeros(), pattern->columns.capacity());
}

std::pair<Buffer<double>, Certificate> WeightTable::take(const Problem& problem,
                                                         std::size_t functional) {
  const TargetFunctional& asked = problem.functionals[functional];
  Certificate certificate =
      Evidence::certificate(evidence, functional, problem.degree(), asked.weight_bound_limit,
                            maxima[functional], failures);
  if (functional < tests.size()) certificate.stability_test = tests[functional];
  const bool tests_signs = certificate.stability_test == StabilityTest::m_matrix;
  const bool has_reaction = std::ranges::count(asked.terms, 0, &FunctionalTerm::order) > 0;
  for (Index row = 0; row < pattern->rows && certificate.stability_test != StabilityTest::none;
       ++row) {
    RepairBits& bits = evidence->repairs[row * evidence->operators + functional];
    if (tests_signs && has_reaction && amplifies_constants(asked, row)) bits |= bit(Repair::weak);
    if ((bits & bit(Repair::weak)) != 0) certificate.weak_rows.push_back(row);
  }
  return {std::move(weights[functional]), std::move(certificate)};
}

void WeightTable::adopt(std::vector<Chart> row_charts, const CloudView& targets) {
  charts = std::move(row_charts);
  std::vector<Index> rough;
  for (Index row = 0; row < targets.size(); ++row) {
    if (!charts[row].is_rough) continue;
    rough.push_back(row);
    if (row >= pattern->rows) continue;  // a sink has taken it
    for (std::size_t functional = 0; functional < weights.size(); ++functional)
      evidence->mark(row, functional, bit(Repair::rough));
  }
  if (!rough.empty()) warnings.push_back(rough_warning(rough, targets));
}

void WeightTable::replace_rows(RowStore store, const Team& team) {
  std::vector<RowStore::Page>& pages = store.pages;
  if (pages.empty() && store.shortened.empty()) return;
  const std::vector<Run> runs = reshape(*pattern, store);
  team.run(std::ssize(weights) + 1, [&](Offset array, int /*worker*/) {
    if (array == std::ssize(weights)) {
      splice(pattern->columns, *pattern, runs, pages,
             [](RowStore::Page& page) -> Buffer<Index>& { return page.columns; });
    } else {
      splice(weights[array], *pattern, runs, pages,
             [&](RowStore::Page& page) -> Buffer<double>& { return page.weights[array]; });
    }
  });
}

}  // namespace gmls::detail

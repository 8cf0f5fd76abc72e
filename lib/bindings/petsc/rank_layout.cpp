#include "rank_layout.hpp"

#include <numeric>
#include <unordered_map>

#include "solvers/linear_solver.hpp"
#include "stepping/integrator.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

std::vector<Index> columns_with_sources(Index own, const std::vector<PetscSFNode>& sources) {
  std::vector<Index> columns;
  for (Index k = 0; k < std::ssize(sources); ++k) {
    if (sources[k].rank >= 0) columns.push_back(own + k);
  }
  return columns;
}

std::vector<PetscSFNode> known_sources(std::vector<PetscSFNode> sources) {
  std::erase_if(sources, [](const PetscSFNode& source) { return source.rank < 0; });
  return sources;
}

}  // namespace

RankLayout::RankLayout(const Ranks& ranks, std::vector<std::int64_t> ids,
                       std::vector<PetscSFNode> sources)
    : ranks_(ranks),
      ids_(std::move(ids)),
      own_(static_cast<Index>(ids_.size() - sources.size())),
      copies_(columns_with_sources(own_, sources)),
      route_(ranks, own_, known_sources(std::move(sources))),
      numbers_(ids_.size(), -1) {
  std::iota(numbers_.begin(), numbers_.begin() + own_, first_row(ranks, own_));
  const std::vector<PetscInt> theirs = route_.fetch<PetscInt>(numbers_);
  for (std::size_t k = 0; k < copies_.size(); ++k) numbers_[copies_[k]] = theirs[k];
}

void RankLayout::fill_halo(std::span<double> values) const {
  const std::vector<double> theirs = route_.fetch<double>(values);
  for (std::size_t k = 0; k < copies_.size(); ++k) values[copies_[k]] = theirs[k];
}

void RankLayout::take_least(std::span<double> values) const {
  std::vector<double> copies;
  copies.reserve(copies_.size());
  for (const Index column : copies_) copies.push_back(values[column]);
  route_.send_back(copies, values, Reduction::min);
}

std::vector<Index> RankLayout::places_by_id() const {
  const std::vector<std::int64_t> all = ranks_.gather(ids().first(own_));
  std::vector<Index> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index k) { return all[k]; });
  std::vector<Index> places(all.size());
  for (Index k = 0; k < std::ssize(order); ++k) places[order[k]] = k;
  return places;
}

std::vector<double> RankLayout::gathered(std::span<const double> values) const {
  const std::vector<Index> places = places_by_id();
  const std::vector<double> all = ranks_.gather(values);
  std::vector<double> result(all.size());
  for (std::size_t k = 0; k < all.size(); ++k) result[places[k]] = all[k];
  return result;
}

Operator RankLayout::gathered(const Operator& matrix) const {
  const std::vector<Index> places = places_by_id();
  std::vector<Offset> lengths;
  lengths.reserve(own_);
  for (Index row = 0; row < own_; ++row) lengths.push_back(row_of(matrix, row).size());
  std::vector<Index> columns;
  for (const Index column : matrix.columns()) columns.push_back(places.at(numbers_[column]));
  lengths = ranks_.gather<Offset>(lengths);
  columns = ranks_.gather<Index>(columns);
  const std::vector<double> weights = ranks_.gather(matrix.weights());
  std::vector<std::pair<Offset, Offset>> ranges(places.size());
  Offset first = 0;
  for (std::size_t k = 0; k < places.size(); first += lengths[k++])
    ranges[places[k]] = {first, first + lengths[k]};
  const auto size = static_cast<Index>(places.size());
  return assemble_in_order(size, size, [&](Index row, RowEntries& entries) {
    for (Offset k = ranges[row].first; k < ranges[row].second; ++k)
      entries.emplace_back(columns[k], weights[k]);
  });
}

void RankLayout::copy(const Operator& matrix, const std::function<double(Index)>& factor,
                      Mat result) const {
  require_countable(matrix.nonzeros() + own_);
  GlobalRows rows;
  rows.columns.reserve(matrix.nonzeros() + own_);
  rows.weights.reserve(matrix.nonzeros() + own_);
  std::vector<std::pair<PetscInt, double>> entries;
  for (Index i = 0; i < own_; ++i) {
    const SparseRow row = row_of(matrix, i);
    const double scale = factor(i);
    entries.clear();
    if (!std::ranges::binary_search(row.columns, i)) entries.emplace_back(numbers_[i], 0);
    for (int k = 0; k < row.size(); ++k)
      entries.emplace_back(numbers_[row.columns[k]], scale * row.weights[k]);
    if (!std::ranges::is_sorted(entries)) std::ranges::sort(entries);
    for (const auto& [column, weight] : entries) {
      rows.columns.push_back(column);
      rows.weights.push_back(weight);
    }
    rows.offsets.push_back(static_cast<PetscInt>(rows.columns.size()));
  }
  set_rows(ranks_, result, rows);
}

Operator RankLayout::transposed(const Operator& matrix) const {
  const OwnedMat given = blank_matrix(ranks_, own_);
  copy(
      matrix, [](Index) { return 1; }, given);
  OwnedMat mirrored;
  call(MatTranspose(given, MAT_INITIAL_MATRIX, mirrored.place()));
  std::unordered_map<PetscInt, Index> halo;
  for (const Index column : copies_) halo[numbers_[column]] = column;
  std::vector<Offset> offsets{0};
  std::vector<Index> columns;
  std::vector<double> weights;
  auto count = static_cast<Index>(ids_.size());
  for (Index row = 0; row < own_; ++row) {
    PetscInt length = 0;
    const PetscInt* numbers = nullptr;
    const PetscScalar* values = nullptr;
    call(MatGetRow(mirrored, numbers_[row], &length, &numbers, &values));
    for (const PetscInt number : std::span(numbers, length)) {
      const PetscInt place = number - numbers_[0];
      const bool is_own = place >= 0 && place < own_;
      if (!is_own && halo.try_emplace(number, count).second) ++count;
      columns.push_back(is_own ? static_cast<Index>(place) : halo[number]);
    }
    weights.insert(weights.end(), values, values + length);
    offsets.push_back(std::ssize(columns));
    call(MatRestoreRow(mirrored, numbers_[row], &length, &numbers, &values));
  }
  return {count, offsets, columns, weights};
}

std::unique_ptr<SpreadSolver> RankLayout::solver(const Operator& matrix,
                                                 const SolveOptions& options) const {
  return make_ksp_solver(*this, matrix, options);
}

std::unique_ptr<Integrator> RankLayout::integrator(const System& system,
                                                   const StepOptions& options) const {
  return make_ts_integrator(*this, system, options);
}

}  // namespace gmls::detail

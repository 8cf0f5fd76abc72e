#include "route.hpp"

#include <algorithm>

#include "support/fail.hpp"

namespace gmls::detail {

Route::Route(const Ranks& ranks, Offset own, std::vector<PetscSFNode> sources)
    : ranks_(&ranks), sources_(std::move(sources)) {
  if (const Offset most = std::max<Offset>(own, std::ssize(sources_));
      most > std::numeric_limits<int>::max()) {
    fail<InputError>("a rank would exchange {} values, which is past MPI's limit\n  use more ranks",
                     most);
  }
  ranks.roll_call();
  call(PetscSFCreate(ranks.communicator(), forest_.place()));
  call(PetscSFSetGraph(forest_, static_cast<PetscInt>(own), size(), nullptr, PETSC_USE_POINTER,
                       sources_.data(), PETSC_USE_POINTER));
  call(PetscSFSetUp(forest_));
}

Route Route::offering(const Ranks& ranks, const std::vector<std::vector<Index>>& offered,
                      std::span<const std::int64_t> keys) {
  struct Offer {
    std::int64_t key;
    PetscSFNode source;
  };
  std::vector<std::vector<Offer>> offers(offered.size());
  for (std::size_t rank = 0; rank < offered.size(); ++rank) {
    for (const Index item : offered[rank])
      offers[rank].push_back({keys[item], {ranks.index(), item}});
  }
  std::vector<Offer> all;
  for (const std::vector<Offer>& list : ranks.exchange(std::exchange(offers, {})))
    all.insert(all.end(), list.begin(), list.end());
  if (!std::ranges::is_sorted(all, {}, &Offer::key)) std::ranges::sort(all, {}, &Offer::key);
  std::vector<PetscSFNode> sources(all.size());
  std::ranges::transform(all, sources.begin(), &Offer::source);
  return {ranks, std::ssize(keys), std::move(sources)};
}

void Route::fetch_bytes(const void* own, void* copies, int bytes) const {
  const auto broadcast = [&](MPI_Datatype type) {
    ranks_->roll_call();
    call(PetscSFBcastBegin(forest_, type, own, copies, MPI_REPLACE));
    call(PetscSFBcastEnd(forest_, type, own, copies, MPI_REPLACE));
  };
  bytes == sizeof(std::int64_t) ? broadcast(MPI_INT64_T) : broadcast(ItemType(bytes));
}

void Route::send_back(std::span<const double> copies, std::span<double> own, Reduction how) const {
  MPI_Op operation = how == Reduction::max ? MPI_MAX : MPI_MIN;
  ranks_->roll_call();
  call(PetscSFReduceBegin(forest_, MPI_DOUBLE, copies.data(), own.data(), operation));
  call(PetscSFReduceEnd(forest_, MPI_DOUBLE, copies.data(), own.data(), operation));
}

Route Route::to_entries(const std::vector<Offset>& own, std::vector<Offset>& copies) const {
  const std::vector<Offset> starts = fetch<Offset>(own);
  const std::vector<Offset> ends = fetch(std::span(own).subspan(1));
  std::vector<PetscSFNode> entries;
  for (Index item = 0; item < size(); ++item) {
    for (Offset entry = starts[item]; entry < ends[item]; ++entry)
      entries.push_back({sources_[item].rank, static_cast<PetscInt>(entry)});
    copies.push_back(std::ssize(entries));
  }
  return {*ranks_, own.back(), std::move(entries)};
}

}  // namespace gmls::detail

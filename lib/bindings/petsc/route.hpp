#pragma once

#include <petscsf.h>

#include "gmls/cloud.hpp"
#include "ranks.hpp"

namespace gmls::detail {

/// A list of values for each item.
template <class T>
struct Lists {
  std::vector<Offset> offsets{0};
  std::vector<T> values{};

  [[nodiscard]] std::span<const T> operator[](Index item) const {
    return {values.data() + offsets[item], values.data() + offsets[item + 1]};
  }
};

/// Brings a rank copies of items that any rank has, through a PetscSF. Every call is collective.
class Route {
 public:
  /// This rank has `own` items, and wants those at `sources`.
  Route(const Ranks& ranks, Offset own, std::vector<PetscSFNode> sources);
  /// Rank r gets this rank's items offered[r]. They arrive in the order of their `keys`.
  [[nodiscard]] static Route offering(const Ranks& ranks,
                                      const std::vector<std::vector<Index>>& offered,
                                      std::span<const std::int64_t> keys);

  [[nodiscard]] const Ranks& ranks() const { return *ranks_; }
  [[nodiscard]] const std::vector<PetscSFNode>& sources() const { return sources_; }
  [[nodiscard]] Index size() const { return static_cast<Index>(sources_.size()); }

  /// `own` has `width` values for each item.
  template <class T>
  [[nodiscard]] std::vector<T> fetch(std::span<const T> own, int width = 1) const {
    std::vector<T> copies(sources_.size() * width);
    fetch_bytes(own.data(), copies.data(), static_cast<int>(sizeof(T)) * width);
    return copies;
  }

  template <class T>
  [[nodiscard]] Lists<T> fetch(const Lists<T>& own) const {
    Lists<T> copies;
    copies.values = to_entries(own.offsets, copies.offsets).template fetch<T>(own.values);
    return copies;
  }

  /// Lowers or raises each own value to the least or the greatest of it and its copies.
  void send_back(std::span<const double> copies, std::span<double> own, Reduction how) const;

 private:
  void fetch_bytes(const void* own, void* copies, int bytes) const;
  [[nodiscard]] Route to_entries(const std::vector<Offset>& own, std::vector<Offset>& copies) const;

  const Ranks* ranks_;
  std::vector<PetscSFNode> sources_;
  Owned<PetscSF, PetscSFDestroy> forest_;
};

}  // namespace gmls::detail

#pragma once

#include <array>
#include <vector>

#include "calls.hpp"
#include "support/communicator.hpp"

namespace gmls::detail {

/// The ranks of a communicator. A rank that throws cannot make its next collective call, so each
/// such call starts with a roll call, at which that rank reports its failure instead.
class Ranks final : public Communicator {
 public:
  /// A failed rank that the others leave waiting ends the job. Unless `is_impatient`, that holds
  /// only for failures that are no Error of gmls's own, after which the others may never come.
  explicit Ranks(MPI_Comm communicator, bool is_impatient = false);
  Ranks(const Ranks&) = delete;
  Ranks& operator=(const Ranks&) = delete;
  ~Ranks() override;

  [[nodiscard]] MPI_Comm communicator() const { return communicator_; }
  [[nodiscard]] int index() const override { return index_; }
  [[nodiscard]] int size() const override { return size_; }
  void reduce(std::span<double> values, Reduction how) const override;
  [[nodiscard]] std::string first(std::string text) const override;
  /// Every other call must be made within this one.
  void together(const std::function<void()>& body) const override;

  /// Must come between anything that may throw and a collective call to MPI or PETSc.
  void roll_call() const;

  /// All ranks' items, in the order of the ranks.
  template <class T>
  [[nodiscard]] std::vector<T> gather(std::span<const T> own) const {
    const std::vector<int> counts = gather_counts(own.size());
    std::vector<T> all(total_of(counts));
    gather_bytes(own.data(), all.data(), sizeof(T), counts);
    return all;
  }

  /// Sends each rank a list, and returns the list from each.
  template <class T>
  [[nodiscard]] std::vector<std::vector<T>> exchange(
      const std::vector<std::vector<T>>& lists) const {
    std::vector<T> sent;
    std::vector<int> sent_counts;
    for (const std::vector<T>& list : lists) {
      sent.insert(sent.end(), list.begin(), list.end());
      sent_counts.push_back(static_cast<int>(list.size()));
    }
    const std::vector<int> counts = exchange_counts(sent_counts);
    std::vector<T> received(total_of(counts));
    exchange_bytes(sent.data(), sent_counts, received.data(), counts, sizeof(T));
    std::vector<std::vector<T>> result;
    auto next = received.begin();
    for (const int count : counts) {
      result.emplace_back(next, next + count);
      next += count;
    }
    return result;
  }

 private:
  /// The count of ranks from the first that failed on, and then a few values to take the greatest
  /// of.
  using Answer = std::array<double, 5>;
  struct Failure;

  void answer(Answer& values, const Failure* own) const;
  [[nodiscard]] static std::size_t total_of(const std::vector<int>& counts);
  [[nodiscard]] std::vector<int> gather_counts(std::size_t own) const;
  void gather_bytes(const void* own, void* all, int bytes, const std::vector<int>& counts) const;
  [[nodiscard]] std::vector<int> exchange_counts(const std::vector<int>& counts) const;
  void exchange_bytes(const void* sent, const std::vector<int>& sent_counts, void* received,
                      const std::vector<int>& counts, int bytes) const;

  MPI_Comm communicator_;
  MPI_Comm roll_ = MPI_COMM_NULL;  ///< a copy, so that no other call can match a roll call
  int index_ = 0;
  int size_ = 1;
  bool is_impatient_;
};

/// An MPI type of this many bytes.
class ItemType {
 public:
  explicit ItemType(int bytes) {
    MPI_Type_contiguous(bytes, MPI_BYTE, &type_);
    MPI_Type_commit(&type_);
  }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&type_); }

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

}  // namespace gmls::detail

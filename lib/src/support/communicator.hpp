#pragma once

#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <string>
#include <vector>

namespace gmls::detail {

enum class Reduction { sum, min, max };

/// The processes that share a problem. All of them must make each call, in the same order.
/// This base is a process on its own.
class Communicator {
 public:
  virtual ~Communicator() = default;

  [[nodiscard]] static const Communicator& alone() {
    static const Communicator instance;
    return instance;
  }

  // Only these three are no collective calls.
  [[nodiscard]] virtual int index() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }
  /// The first of this process's share of some items, and the one after its last.
  [[nodiscard]] std::pair<std::int64_t, std::int64_t> part_of(std::int64_t items) const {
    return {items * index() / size(), items * (index() + 1) / size()};
  }

  virtual void reduce(std::span<double> /*values*/, Reduction /*how*/) const {}
  /// The first text that is not empty.
  [[nodiscard]] virtual std::string first(std::string text) const { return text; }
  /// If `body` throws in any process, this throws in all.
  virtual void together(const std::function<void()>& body) const { body(); }

  [[nodiscard]] double sum(double value) const { return reduced(value, Reduction::sum); }
  [[nodiscard]] double min(double value) const { return reduced(value, Reduction::min); }
  [[nodiscard]] double max(double value) const { return reduced(value, Reduction::max); }
  [[nodiscard]] bool any(bool holds) const { return max(holds ? 1 : 0) > 0; }
  [[nodiscard]] bool all(bool holds) const { return !any(!holds); }
  /// The sum of whole numbers.
  template <class Count>
  [[nodiscard]] Count count(Count own) const {
    return static_cast<Count>(sum(static_cast<double>(own)));
  }
  /// The sum over the processes before this one.
  [[nodiscard]] std::int64_t sum_before(std::int64_t own) const {
    std::vector<double> all(size());
    all[index()] = static_cast<double>(own);
    reduce(all, Reduction::sum);
    return static_cast<std::int64_t>(std::accumulate(all.begin(), all.begin() + index(), 0.0));
  }
  /// The box around all processes' boxes.
  template <class Box>
  [[nodiscard]] Box around(Box box) const {
    reduce(box.min, Reduction::min);
    reduce(box.max, Reduction::max);
    return box;
  }
  void wait_for_all() const { static_cast<void>(any(false)); }

 private:
  [[nodiscard]] double reduced(double value, Reduction how) const {
    reduce({&value, 1}, how);
    return value;
  }
};

}  // namespace gmls::detail

#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

namespace gmls::detail {

using Progress = std::function<void(std::string_view stage, double fraction)>;

/// Calls body(worker, workers), which must not throw, on each of up to `threads` threads. Where
/// other programs hold the cores, waiting for a thread can cost more than all its work. After such
/// a wait, calls run on the caller's thread alone for a while.
void run_on_threads(int threads, const std::function<void(int, int)>& body);

/// Calls body(first, count), which must not throw, on an even share of cheap items in each thread.
/// It allocates nothing.
template <class Body>
void share_items(std::int64_t items, int threads, const Body& body) {
  constexpr std::int64_t worth_a_thread = 20000;
  const auto take_part = [&](std::int64_t part, std::int64_t parts) {
    body(items * part / parts, items * (part + 1) / parts - items * part / parts);
  };
  run_on_threads(items < 2 * worth_a_thread ? 1 : threads, std::cref(take_part));
}

/// The threads of one job. Tasks are cut without regard to the thread count, which is why
/// results do not depend on it.
class Team {
 public:
  /// `threads` is as the user gives it: 0 for OpenMP's default.
  explicit Team(int threads, Progress progress = {});

  [[nodiscard]] int size() const { return size_; }

  /// Calls body(task, worker) for each task, with worker < size(). If tasks throw, the rest are
  /// skipped and the first exception is rethrown. A named stage reports its progress.
  void run(std::int64_t tasks, const std::function<void(std::int64_t, int)>& body,
           std::string_view stage = {}) const;

  /// Calls body(first, last, worker) for consecutive ranges of `grain` items.
  template <class Body>
  void run_ranges(std::int64_t items, std::int64_t grain, const Body& body,
                  std::string_view stage = {}) const {
    const auto task_body = [&](std::int64_t task, int worker) {
      body(task * grain, std::min(items, (task + 1) * grain), worker);
    };
    run((items + grain - 1) / grain, task_body, stage);
  }

  void report(std::string_view stage, double fraction) const;

 private:
  int size_;
  Progress progress_;
};

/// Resolves 0 to OpenMP's default, and rejects counts that make no sense.
[[nodiscard]] int thread_count(int requested);

/// Scratch state for each worker of a team, made by the thread that first asks for it.
template <class T>
class PerWorker {
 public:
  explicit PerWorker(const Team& team) : slots_(team.size()) {}

  template <class... Args>
  T& get(int worker, Args&&... args) {
    if (!slots_[worker]) slots_[worker] = std::make_unique<T>(std::forward<Args>(args)...);
    return *slots_[worker];
  }

  template <class Visit>
  void for_each(const Visit& visit) {
    for (auto& slot : slots_) {
      if (slot) visit(*slot);
    }
  }

 private:
  std::vector<std::unique_ptr<T>> slots_;
};

}  // namespace gmls::detail

#include "support/parallel.hpp"

#include <omp.h>

#include <atomic>
#include <exception>

#include "support/fail.hpp"

namespace gmls::detail {

int thread_count(int requested) {
  constexpr int max_threads = 1024;
  if (requested < 0 || requested > max_threads) {
    fail<UsageError>("cannot use {} threads\n  give 1 to {}, or 0 for one on each core", requested,
                     max_threads);
  }
  return requested > 0 ? requested : omp_get_max_threads();
}

Team::Team(int threads, Progress progress)
    : size_(thread_count(threads)), progress_(std::move(progress)) {}

void Team::report(std::string_view stage, double fraction) const {
  if (progress_ && !stage.empty()) progress_(stage, fraction);
}

void Team::run(std::int64_t tasks, const std::function<void(std::int64_t, int)>& body,
               std::string_view stage) const {
  std::atomic<std::int64_t> next = 0;
  std::atomic_flag failed;
  std::exception_ptr failure;
  const auto work = [&](int worker) {
    try {
      for (std::int64_t task = next++; task < tasks; task = next++) {
        if (worker == 0) report(stage, static_cast<double>(task) / static_cast<double>(tasks));
        body(task, worker);
      }
    } catch (...) {
      next = tasks;
      if (!failed.test_and_set()) failure = std::current_exception();
    }
  };
  if (size_ == 1 || tasks <= 1) {
    work(0);
  } else {
#pragma omp parallel num_threads(size_) default(none) shared(work)
    work(omp_get_thread_num());
  }
  if (failure) std::rethrow_exception(failure);
  report(stage, 1);
}

}  // namespace gmls::detail

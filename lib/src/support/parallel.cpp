#include "support/parallel.hpp"

#include <omp.h>

#include <atomic>
#include <chrono>
#include <ctime>
#include <exception>

#include "support/fail.hpp"

namespace gmls::detail {

namespace {

using Clock = std::chrono::steady_clock;
using Nanoseconds = std::chrono::nanoseconds;

/// Less than a scheduler's time slice, and more than waking a thread takes.
constexpr Nanoseconds least_stall = std::chrono::microseconds(500);
/// Stalls then cost a twentieth of the time at most,
constexpr int pause_per_stall = 20;
/// unless the process itself was stopped.
constexpr Nanoseconds longest_pause = std::chrono::seconds(1);

std::atomic<Clock::time_point> alone_until{};

std::int64_t processor_nanoseconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::int64_t{time.tv_sec} * 1000000000 + time.tv_nsec;
}

}  // namespace

void run_on_threads(int threads, const std::function<void(int, int)>& body) {
  if (threads == 1) return body(0, 1);
  const Clock::time_point start = Clock::now();
  if (start < alone_until.load(std::memory_order_relaxed)) return body(0, 1);
  std::int64_t work = 0;
#pragma omp parallel num_threads(threads) default(none) shared(body) reduction(+ : work)
  {
    work -= processor_nanoseconds();
    body(omp_get_thread_num(), omp_get_num_threads());
    work += processor_nanoseconds();
  }
  const Clock::time_point end = Clock::now();
  const Nanoseconds stall = end - start - Nanoseconds(work);
  if (stall > std::max(least_stall, Nanoseconds(work))) {
    alone_until.store(end + std::min(pause_per_stall * stall, longest_pause),
                      std::memory_order_relaxed);
  }
}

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
  const auto work = [&](int worker, int /*workers*/) {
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
  run_on_threads(tasks > 1 ? size_ : 1, std::cref(work));
  if (failure) std::rethrow_exception(failure);
  report(stage, 1);
}

}  // namespace gmls::detail

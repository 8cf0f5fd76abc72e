#include "ranks.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <thread>

namespace gmls::detail {
namespace {

std::vector<int> starts_of(const std::vector<int>& counts) {
  std::vector<int> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
  return starts;
}

void broadcast(std::string& text, int root, MPI_Comm communicator) {
  auto length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, communicator);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, communicator);
}

}  // namespace

/// What a rank threw. It is no Error, so that only together() catches it on the other ranks.
struct Ranks::Failure {
  enum Kind { input = 1, usage = 2, numerical = 3 };  // as the programs' exit statuses

  int kind = input;
  std::string message{};
  bool is_foreseen = true;

  [[noreturn]] void rethrow() const {
    if (kind == usage) throw UsageError(message);
    if (kind == numerical) throw NumericalError(message);
    throw InputError(message);
  }
};

Ranks::Ranks(MPI_Comm communicator, bool is_impatient)
    : communicator_(communicator), is_impatient_(is_impatient) {
  MPI_Comm_dup(communicator, &roll_);
  MPI_Comm_rank(communicator, &index_);
  MPI_Comm_size(communicator, &size_);
}

Ranks::~Ranks() { MPI_Comm_free(&roll_); }

void Ranks::answer(Answer& values, const Failure* own) const {
  values[0] = own != nullptr ? size_ - index_ : 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                 roll_, &request);
  if (own != nullptr && (is_impatient_ || !own->is_foreseen)) {
    // Later ranks wait longer, so that one message is printed.
    using namespace std::chrono_literals;
    const auto deadline = std::chrono::steady_clock::now() + 20s + 10000ms * index_ / size_;
    for (int is_done = 0; is_done == 0; std::this_thread::sleep_for(1ms)) {
      MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
      if (is_done != 0 || std::chrono::steady_clock::now() < deadline) continue;
      std::fprintf(stderr, "error: %s\n", own->message.c_str());
      MPI_Abort(communicator_, own->kind);
    }
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  if (values[0] == 0) return;
  const int root = size_ - static_cast<int>(values[0]);
  Failure failure = own != nullptr ? *own : Failure{};
  MPI_Bcast(&failure.kind, 1, MPI_INT, root, roll_);
  broadcast(failure.message, root, roll_);
  throw Failure(failure);
}

void Ranks::roll_call() const {
  Answer values{};
  answer(values, nullptr);
}

void Ranks::together(const std::function<void()>& body) const {
  Failure own;
  try {
    body();
    return roll_call();
  } catch (const Failure& agreed) {
    agreed.rethrow();
  } catch (const UsageError& error) {
    own = {Failure::usage, error.what()};
  } catch (const NumericalError& error) {
    own = {Failure::numerical, error.what()};
  } catch (const PetscFailure& error) {
    own = {Failure::input, error.what(), false};
  } catch (const Error& error) {
    own = {Failure::input, error.what()};
  } catch (const std::bad_alloc&) {
    own = {Failure::input, "out of memory\n  use more machines, or fewer points", false};
  } catch (const std::exception& error) {
    own = {Failure::input, error.what(), false};
  }
  try {
    Answer values{};
    answer(values, &own);
  } catch (const Failure& agreed) {
    agreed.rethrow();
  }
}

void Ranks::reduce(std::span<double> values, Reduction how) const {
  Answer carried{};
  if (how != Reduction::sum && values.size() < carried.size()) {
    const double sign = how == Reduction::max ? 1 : -1;
    for (std::size_t k = 0; k < values.size(); ++k) carried[k + 1] = sign * values[k];
    answer(carried, nullptr);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = sign * carried[k + 1];
    return;
  }
  roll_call();
  MPI_Op operation = how == Reduction::sum ? MPI_SUM : how == Reduction::max ? MPI_MAX : MPI_MIN;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, operation,
                roll_);
}

std::string Ranks::first(std::string text) const {
  const auto root = static_cast<int>(min(text.empty() ? size_ : index_));
  if (root < size_) broadcast(text, root, roll_);
  return text;
}

std::size_t Ranks::total_of(const std::vector<int>& counts) {
  return std::accumulate(counts.begin(), counts.end(), std::size_t{0});
}

std::vector<int> Ranks::gather_counts(std::size_t own) const {
  std::vector<int> counts(size_, static_cast<int>(own));
  roll_call();
  MPI_Allgather(MPI_IN_PLACE, 1, MPI_INT, counts.data(), 1, MPI_INT, roll_);
  return counts;
}

void Ranks::gather_bytes(const void* own, void* all, int bytes,
                         const std::vector<int>& counts) const {
  const ItemType type(bytes);
  roll_call();
  MPI_Allgatherv(own, counts[index_], type, all, counts.data(), starts_of(counts).data(), type,
                 roll_);
}

std::vector<int> Ranks::exchange_counts(const std::vector<int>& counts) const {
  std::vector<int> received(size_);
  roll_call();
  MPI_Alltoall(counts.data(), 1, MPI_INT, received.data(), 1, MPI_INT, roll_);
  return received;
}

void Ranks::exchange_bytes(const void* sent, const std::vector<int>& sent_counts, void* received,
                           const std::vector<int>& counts, int bytes) const {
  const ItemType type(bytes);
  roll_call();
  MPI_Alltoallv(sent, sent_counts.data(), starts_of(sent_counts).data(), type, received,
                counts.data(), starts_of(counts).data(), type, roll_);
}

}  // namespace gmls::detail

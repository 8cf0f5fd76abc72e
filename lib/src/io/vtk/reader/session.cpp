#include "io/vtk/reader/session.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <ctime>
#include <fstream>
#include <limits>

#include "gmls/error.hpp"
#include "io/vtk/reader/inspect.hpp"

namespace gmls::detail {
namespace {

/// With room to spare for text, which is the slowest to read.
double ration_seconds(double values) { return 2 + values / 4e6; }
/// Up to four copies of a value while an array grows, beside the reader's own needs. Half of the
/// machine's memory must be left for the cloud.
double ration_bytes(double values) {
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  return std::min(32 * values + (128 << 20),
                  pages * static_cast<double>(sysconf(_SC_PAGESIZE)) / 2);
}

/// While it lives, the process gets no more of a resource than `amount`.
template <auto Resource>
class Limit {
 public:
  explicit Limit(double amount) {
    getrlimit(Resource, &previous_);
    if (amount >= static_cast<double>(previous_.rlim_cur)) return;
    const rlimit limit{static_cast<rlim_t>(amount), previous_.rlim_max};
    setrlimit(Resource, &limit);
  }
  Limit(const Limit&) = delete;
  Limit& operator=(const Limit&) = delete;
  ~Limit() { setrlimit(Resource, &previous_); }

 private:
  rlimit previous_{};
};

double bytes_in_use() {
  double pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> pages)) return std::numeric_limits<double>::infinity();
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

ReaderSession::ReaderSession(int pipe_end)
    : channel_([pipe_end](char* data, std::size_t size) {
        while (size > 0) {
          const ssize_t count = write(pipe_end, data, size);
          if (count < 0 && errno == EINTR) continue;
          if (count <= 0) return false;
          data += count;
          size -= count;
        }
        return true;
      }) {}

void ReaderSession::announce(double most_values) {
  ReaderReport report{.work_seconds = ration_seconds(most_values)};
  channel_.pass(report);
}

void ReaderSession::send_frame(Cloud frame, double done) {
  ReaderReport report{
      .is_single_precision = is_single_precision, .cloud = std::move(frame), .done = done};
  channel_.pass(report);
}

void ReaderSession::rationed(const std::string& file, double most_values,
                             const std::function<void()>& load) {
  announce(most_values);
  messages.warnings.clear();
  try {
    const Limit<RLIMIT_AS> memory(bytes_in_use() + ration_bytes(most_values));
    const Limit<RLIMIT_CPU> time(static_cast<double>(std::clock()) / CLOCKS_PER_SEC +
                                 ration_seconds(most_values));
    load();
  } catch (const InputError&) {
    throw;
  } catch (const std::exception&) {
    fail_as_damaged(file, "it announces more data than a file of its size can hold");
  }
  if (!messages.errors.empty()) fail_as_damaged(file, "VTK says: " + messages.errors.front());
}

int ReaderSession::serve(
    int count, char** words,
    const std::function<Cloud(const std::filesystem::path&, ReaderSession&)>& read) {
  if (count != argument_end) return 2;
  const Limit<RLIMIT_CORE> no_core_file(0);  // a crash here is expected
  ReaderSession session(std::stoi(words[pipe_argument]));
  session.place.rank = std::stoi(words[rank_argument]);
  session.place.ranks = std::stoi(words[ranks_argument]);
  session.wants_frames = std::stoi(words[frames_argument]) != 0;
  session.announce(0);
  ReaderReport report;
  try {
    report.cloud = read(words[path_argument], session);
  } catch (const InputError& refusal) {
    report.error = refusal.what();
  }
  report.is_single_precision = session.is_single_precision;
  return session.channel_.pass(report) ? 0 : 1;
}

}  // namespace gmls::detail

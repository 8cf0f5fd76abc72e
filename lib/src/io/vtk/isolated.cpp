#include "io/vtk/isolated.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <ctime>
#include <fstream>
#include <limits>

#include "gmls/error.hpp"

namespace gmls::detail {
namespace {

bool is_child = false;

/// One end of a pipe. The same calls send at one end and receive at the other.
class Channel {
 public:
  explicit Channel(int descriptor) : descriptor_(descriptor) {}
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel() { close(descriptor_); }

  /// False if the other end has gone.
  bool pass(Cloud& cloud, std::string& error) {
    pass_all(error, cloud.dimension, cloud.coordinates, cloud.normals, cloud.fields, cloud.groups,
             cloud.cells.types, cloud.cells.offsets, cloud.cells.points, cloud.cells.fields,
             cloud.provenance.notes, cloud.time);
    return is_open_;
  }

 private:
  void pass_all(auto&... values) { (pass(values), ...); }
  void pass(Field& field) { pass_all(field.name, field.components, field.values); }
  void pass(Group& group) { pass_all(group.name, group.points, group.boundary); }

  template <class T>
  void pass(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      pass_bytes(&value, sizeof(T));
    } else {
      std::size_t size = value.size();
      pass(size);
      if (is_open_) value.resize(size);
      if constexpr (std::is_arithmetic_v<typename T::value_type>) {
        pass_bytes(value.data(), value.size() * sizeof(value[0]));
      } else {
        for (auto& item : value) pass(item);
      }
    }
  }

  void pass_bytes(void* data, std::size_t size) {
    for (std::size_t done = 0; done < size && is_open_;) {
      char* at = static_cast<char*>(data) + done;
      const ssize_t count =
          is_child ? write(descriptor_, at, size - done) : read(descriptor_, at, size - done);
      is_open_ = count > 0 || (count < 0 && errno == EINTR);
      done += count > 0 ? count : 0;
    }
  }

  int descriptor_;
  bool is_open_ = true;
};

[[noreturn]] void serve(const std::function<Cloud()>& read, int descriptor) {
  is_child = true;
  // A crash here is expected, so it leaves no core file or report, and runs none of the host's
  // code.
  for (const int fault : {SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGXCPU, SIGINT})
    std::signal(fault, SIG_DFL);
  const rlimit none{};
  setrlimit(RLIMIT_CORE, &none);
  if (descriptor != STDERR_FILENO) dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
  Cloud cloud;
  std::string error;
  try {
    cloud = read();
  } catch (const InputError& refusal) {
    error = refusal.what();
  } catch (...) {
    _exit(1);
  }
  Channel(descriptor).pass(cloud, error);
  _exit(0);
}

struct Child {
  pid_t id;

  ~Child() {
    while (waitpid(id, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
};

}  // namespace

std::optional<Cloud> read_isolated(const std::function<Cloud()>& read) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) return read();
  for (const int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);
  const pid_t id = fork();
  close(ends[id == 0 ? 0 : 1]);
  if (id == 0) serve(read, ends[1]);
  if (id < 0) {
    close(ends[0]);
    return read();
  }
  const Child child{id};
  Cloud cloud;
  std::string error;
  if (!Channel(ends[0]).pass(cloud, error)) return std::nullopt;
  if (!error.empty()) throw InputError(error);
  return cloud;
}

Ration::Ration(double bytes, double seconds) {
  if (!is_child) return;
  const auto lower = [](auto resource, double amount, rlimit& previous) {
    getrlimit(resource, &previous);
    if (amount >= static_cast<double>(previous.rlim_cur)) return;
    const rlimit limit{static_cast<rlim_t>(amount), previous.rlim_max};
    setrlimit(resource, &limit);
  };
  double pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> pages))
    pages = std::numeric_limits<double>::infinity();
  lower(RLIMIT_AS, pages * static_cast<double>(sysconf(_SC_PAGESIZE)) + bytes, memory_);
  lower(RLIMIT_CPU, static_cast<double>(std::clock()) / CLOCKS_PER_SEC + seconds, time_);
}

Ration::~Ration() {
  if (!is_child) return;
  setrlimit(RLIMIT_AS, &memory_);
  setrlimit(RLIMIT_CPU, &time_);
}

}  // namespace gmls::detail

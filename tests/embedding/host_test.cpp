// What a host relies on: calls from its own threads, silence, and its settings left alone.

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>
#include <vtkLogger.h>
#include <vtkOutputWindow.h>

#include <cfenv>
#include <clocale>
#include <csignal>
#include <future>
#include <locale>

#include "gmls/case_file.hpp"
#include "gmls/io.hpp"
#include "support/helpers.hpp"

namespace gmls::test {
namespace {

/// Goes through most of the library, failures included, and returns what it computed.
std::vector<double> tour_of_the_library(const TemporaryFolder& folder) {
  Cloud cloud = make_cloud({.shape = Shape::disc, .spacing = 0.15});
  for (const char* name : {"a.vtk", "a.vtu", "a.csv"}) {
    write_cloud(folder / name, cloud);
    cloud = read_cloud(folder / name);
  }
  Operator op = build_operator(cloud, laplacian(), {.threads = 2});
  rebuild_weights(op, cloud, laplacian());
  std::vector<double> results(op.weights().begin(), op.weights().end());
  results.push_back(analyze_stability({.matrix = op}, {}, 1).spectrum.radius);
  const Case problem =
      read_case(folder.write("a.toml",
                             "[cloud]\nfile = 'a.vtu'\n[equation]\ndiffusion = 1.5\n"
                             "source = '2.5*x + 1'\n[[boundary]]\n"
                             "type = 'dirichlet'\nvalue = 0\n"));
  results.push_back(SteadyProblem(problem.cloud, problem.equation).solve().u.sum());

  const Operator overflowed = 1e300 * (1e300 * op);
  const std::vector<std::function<void()>> failures{
      [&] {
        static_cast<void>(read_cloud(folder.write("cut.vtu", folder.read("a.vtu").substr(0, 900))));
      },
      [&] { static_cast<void>(build_operator(cloud, laplacian(), {.max_weight_bound = 0.01})); },
      [&] { static_cast<void>(analyze_stability({.matrix = overflowed}, {}, 1)); }};
  for (std::size_t k = 0; k < failures.size(); ++k) {
    if (message_of<Error>(failures[k]) == "nothing was thrown")
      throw std::logic_error("bad request " + std::to_string(k) + " was not refused");
  }
  return results;
}

int setting_from(const char* getter) {
  void* function = dlsym(RTLD_DEFAULT, getter);
  return function != nullptr ? reinterpret_cast<int (*)()>(function)() : -1;
}

auto process_settings() {
  std::vector<void (*)(int)> handlers;
  for (const int number : {SIGINT, SIGSEGV, SIGCHLD, SIGPIPE, SIGFPE}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    handlers.push_back(action.sa_handler);
  }
  return std::tuple(std::string(std::setlocale(LC_ALL, nullptr)), std::locale(), handlers,
                    std::fegetround(), std::filesystem::current_path(),
                    setting_from("omp_get_max_threads"), setting_from("openblas_get_num_threads"),
                    vtkOutputWindow::GetInstance(), vtkObject::GetGlobalWarningDisplay(),
                    vtkLogger::GetCurrentVerbosityCutoff());
}

/// While it lives, all that the process prints goes to a file.
class Redirection {
 public:
  explicit Redirection(const std::filesystem::path& path) {
    std::fflush(nullptr);
    const int file = open(path.c_str(), O_WRONLY | O_CREAT, 0600);
    dup2(file, STDOUT_FILENO);
    dup2(file, STDERR_FILENO);
    close(file);
  }
  ~Redirection() {
    std::fflush(nullptr);
    dup2(out_, STDOUT_FILENO);
    dup2(error_, STDERR_FILENO);
    close(out_);
    close(error_);
  }

 private:
  int out_ = dup(STDOUT_FILENO);
  int error_ = dup(STDERR_FILENO);
};

struct DecimalComma : std::numpunct<char> {
  [[nodiscard]] char do_decimal_point() const override { return ','; }
  [[nodiscard]] char do_thousands_sep() const override { return '.'; }
  [[nodiscard]] std::string do_grouping() const override { return "\3"; }
};

}  // namespace

TEST_CASE("the library prints nothing, and neither heeds nor changes the host's settings") {
  const std::vector<double> expected = tour_of_the_library(TemporaryFolder());
  const std::locale previous = std::locale::global({std::locale::classic(), new DecimalComma});
  std::setlocale(LC_ALL, "C.UTF-8");
  const auto settings = process_settings();
  const TemporaryFolder folder;
  std::vector<double> results;
  const std::string thrown = message_of<std::exception>([&] {
    const Redirection redirection(folder / "printed");
    return results = tour_of_the_library(folder);
  });
  const bool unchanged = process_settings() == settings;
  std::locale::global(previous);
  CHECK(thrown == "nothing was thrown");
  CHECK(unchanged);
  CHECK(folder.read("printed").empty());
  CHECK((results == expected));
}

TEST_CASE("the host's threads may all use the library at once") {
  const std::array<TemporaryFolder, 6> folders;
  std::array<std::future<std::vector<double>>, folders.size()> tours;
  for (std::size_t k = 0; k < tours.size(); ++k)
    tours[k] = std::async(std::launch::async, tour_of_the_library, std::cref(folders[k]));
  const std::vector<double> expected = tour_of_the_library(TemporaryFolder());
  for (auto& tour : tours) CHECK((tour.get() == expected));
}

}  // namespace gmls::test

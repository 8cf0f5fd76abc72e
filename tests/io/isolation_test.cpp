#include <sys/stat.h>
#include <sys/wait.h>

#include <atomic>
#include <csignal>
#include <sstream>
#include <thread>

#include "io/reading.hpp"
#include "io/vtk/isolated.hpp"

namespace gmls::test {

TEST_CASE("VTK files are read while other threads hold the locale's lock") {
  const std::locale previous = std::locale::global(std::locale("C.UTF-8"));
  std::atomic<int> points = 0;
  {
    const std::jthread logger([](const std::stop_token& stop) {
      while (!stop.stop_requested()) std::ostringstream() << 1.5;
    });
    const auto read = [&] {
      for (int k = 0; k < 10; ++k) points += read_cloud(GMLS_SAMPLES "/pieces_0.vtu").size();
    };
    const std::jthread reader(read);
    read();
  }
  std::locale::global(previous);
  CHECK(points == 20 * 12);
}

TEST_CASE("VTK files are read in a host that ignores its children") {
  const auto previous = std::signal(SIGCHLD, SIG_IGN);
  CHECK_NOTHROW(read_cloud(GMLS_SAMPLES "/pieces_0.vtu"));
  std::signal(SIGCHLD, previous);
}

TEST_CASE("a reader that waits for ever is ended") {
  const TemporaryFolder folder;
  REQUIRE(mkfifo((folder / "a.geo").c_str(), 0600) == 0);  // which nothing writes to
  const auto path = folder.write("a.case", "FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: a.geo\n");
  check_mentions(message_of<InputError>([&] {
                   return detail::read_isolated(detail::vtk_database_reader(), path,
                                                detail::Communicator::alone(), 1, 0);
                 }),
                 {"a.case", "no answer in 1 s"});
  CHECK(waitpid(-1, nullptr, WNOHANG) == -1);
}

}  // namespace gmls::test

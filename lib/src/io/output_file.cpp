#include "io/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <random>
#include <system_error>

#include "support/fail.hpp"
#include "support/parallel.hpp"

namespace gmls::detail {

namespace fs = std::filesystem;

OutputFile::OutputFile(fs::path path) : path_(std::move(path)) {
  std::error_code error;
  destination_ = fs::weakly_canonical(fs::absolute(path_, error), error);
  if (error) destination_ = path_;
  struct stat existing {};
  const bool exists = stat(destination_.c_str(), &existing) == 0;
  if (exists && !S_ISREG(existing.st_mode)) {
    fail<InputError>(
        "cannot write {}\n  it exists, and is not an ordinary file\n  choose another name",
        path_.string());
  }
  if (exists && access(destination_.c_str(), W_OK) != 0) fail_with_errno();
  const fs::path folder = destination_.parent_path();
  temporary_ = folder / fmt::format(".gmls-{}-{:08x}.tmp", getpid(), std::random_device()());
#ifdef O_TMPFILE
  // A file without a name vanishes however the process ends.
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
  }
#endif
  if (descriptor_ < 0) {
    descriptor_ = open(temporary_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail_with_errno();
    has_temporary_name_ = true;
  }
  if (exists) fchmod(descriptor_, existing.st_mode & 0777U);
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (has_temporary_name_) unlink(temporary_.c_str());
}

void OutputFile::fail_with_errno() const {
  const int number = errno;
  const char* remedy = "choose a place where you may write";
  if (number == ENOSPC || number == EDQUOT || number == EFBIG)
    remedy = "make room, or write elsewhere";
  if (number == ENOENT) remedy = "create its folder first";
  fail<InputError>("cannot write {}\n  {}\n  {}", path_.string(),
                   std::generic_category().message(number), remedy);
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_with_errno();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void OutputFile::write_formatted(Offset items, Offset grain,
                                 const std::function<void(Offset, Offset, std::string&)>& format,
                                 int threads) {
  const Team team(threads);
  const Offset wave = 4 * grain * team.size();
  std::vector<std::string> pieces(wave / grain);
  for (Offset done = 0; done < items; done += wave) {
    if (progress) progress(static_cast<double>(done) / static_cast<double>(items));
    team.run_ranges(std::min(wave, items - done), grain, [&](Offset first, Offset last, int) {
      std::string text = std::move(pieces[first / grain]);  // a local, to share no cache line
      format(done + first, done + last, text);
      pieces[first / grain] = std::move(text);
    });
    for (std::string& piece : pieces) {
      write(piece);
      piece.clear();
    }
  }
}

void OutputFile::commit() {
  if (!has_temporary_name_) {
    const std::string unnamed = fmt::format("/proc/self/fd/{}", descriptor_);
    if (linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, temporary_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      fail_with_errno();
    }
    has_temporary_name_ = true;
  }
  if (close(std::exchange(descriptor_, -1)) != 0) fail_with_errno();
  if (rename(temporary_.c_str(), destination_.c_str()) != 0) fail_with_errno();
  has_temporary_name_ = false;
}

void append_to_file(const fs::path& path, std::string_view bytes) {
  if (std::ofstream(path, std::ios::binary | std::ios::app) << bytes << std::flush) return;
  fail<InputError>("cannot write {}\n  {}\n  make room, or write elsewhere", path.string(),
                   std::generic_category().message(errno));
}

}  // namespace gmls::detail

#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "gmls/cloud.hpp"

namespace gmls::detail {

/// A file that appears under its name, whole, on commit(), and otherwise leaves no trace.
/// Failures are InputErrors that name the file.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  void write(std::string_view bytes);

  /// Writes the text that format(first, last, text) appends for each range of `grain` items.
  /// The ranges are formatted in parallel.
  void write_formatted(Offset items, Offset grain,
                       const std::function<void(Offset, Offset, std::string&)>& format,
                       int threads = 0);

  /// Told the fraction done during write_formatted().
  std::function<void(double)> progress;

  void commit();

 private:
  [[noreturn]] void fail_with_errno() const;

  std::filesystem::path path_;
  std::filesystem::path destination_;  ///< `path_` with links followed
  std::filesystem::path temporary_;
  int descriptor_ = -1;
  bool has_temporary_name_ = false;
};

/// For a history, which must hold what there is so far whenever the process ends.
void append_to_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace gmls::detail

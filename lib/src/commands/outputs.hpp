#pragma once

#include <deque>
#include <filesystem>
#include <set>
#include <vector>

#include "commands/console.hpp"
#include "commands/json.hpp"
#include "io/output_file.hpp"

namespace gmls::commands {

/// The files of one command. They appear together on commit(), so a failure or Ctrl-C before then
/// leaves every earlier result as it was.
class Outputs {
 public:
  Outputs(Progress& bar, bool may_overwrite_input)
      : bar_(bar), may_overwrite_input_(may_overwrite_input) {}
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;
  ~Outputs();

  /// Neither this file nor any that it lists is removed or, without permission, replaced.
  void add_input(const std::filesystem::path& path);
  void add_inputs(const Provenance& cloud);
  /// Throws UsageError if writing there would replace an input without permission.
  void require_no_input(const std::filesystem::path& path) const;

  /// Creates the file's folder if need be. Open files before the work, to fail early.
  detail::OutputFile& open(const std::filesystem::path& path);
  void create_folder(const std::filesystem::path& folder);

  /// Names the command in the report, and adds the open files to its `files`. Retires the others
  /// that the command's earlier report there has.
  void write_report(detail::OutputFile& file, std::string_view command, Json report);
  /// An earlier result, which remove_retired() or the next commit() removes.
  void retire(const std::filesystem::path& path) { retired_.insert(path); }
  [[nodiscard]] bool is_retired(const std::filesystem::path& path) const {
    return retired_.contains(path);
  }
  /// Takes back retire(), for a file that was written by other means.
  void keep(const std::filesystem::path& path) { retired_.erase(path); }
  void remove_retired();
  void commit();

 private:
  /// The device and the inode, which all names of a file share.
  using FileId = std::pair<std::uint64_t, std::uint64_t>;
  [[nodiscard]] static std::optional<FileId> id_of(const std::filesystem::path& path);

  Progress& bar_;
  bool may_overwrite_input_;
  std::set<FileId> inputs_;
  std::deque<detail::OutputFile> files_;
  std::set<std::filesystem::path> retired_;
  std::vector<std::filesystem::path> new_folders_;
};

/// The files that the command's report at `path` names. Nothing if there is no report that does.
[[nodiscard]] std::optional<std::vector<std::filesystem::path>> reported_files(
    const std::filesystem::path& path, std::string_view command);

}  // namespace gmls::commands

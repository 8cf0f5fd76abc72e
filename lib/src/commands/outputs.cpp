#include "commands/outputs.hpp"

#include <sys/stat.h>

#include "io/input_file.hpp"
#include "io/listed_files.hpp"
#include "support/fail.hpp"

namespace gmls::commands {

namespace fs = std::filesystem;

Outputs::~Outputs() {
  files_.clear();
  std::error_code not_empty;
  for (; !new_folders_.empty(); new_folders_.pop_back()) fs::remove(new_folders_.back(), not_empty);
}

void Outputs::create_folder(const fs::path& folder) {
  std::error_code error;
  if (folder.empty() || fs::is_directory(folder, error)) return;
  create_folder(folder.parent_path());
  if (fs::create_directory(folder, error)) new_folders_.push_back(folder);
  if (error) {
    detail::fail<InputError>(
        "cannot create the folder {}\n  {}\n  choose another place with `output`", folder.string(),
        error.message());
  }
}

std::optional<Outputs::FileId> Outputs::id_of(const fs::path& path) {
  struct stat file {};
  if (stat(path.c_str(), &file) != 0 || !S_ISREG(file.st_mode)) return std::nullopt;
  return FileId(file.st_dev, file.st_ino);
}

void Outputs::add_input(const fs::path& path) {
  if (const auto id = id_of(path); !id || inputs_.contains(*id)) return;
  for (const fs::path& file : detail::with_listed(path)) {
    if (const auto id = id_of(file)) inputs_.insert(*id);
  }
  for (const detail::OutputFile& file : files_) require_no_input(file.path());
}

void Outputs::add_inputs(const Provenance& cloud) {
  add_input(cloud.file);
  for (const std::string& file : cloud.other_files) add_input(file);
}

void Outputs::require_no_input(const fs::path& path) const {
  if (const auto id = id_of(path); may_overwrite_input_ || !id || !inputs_.contains(*id)) return;
  detail::fail<UsageError>(
      "writing {} would overwrite the input\n  choose another `output`, or add `overwrite_input = "
      "true`",
      path.string());
}

detail::OutputFile& Outputs::open(const fs::path& path) {
  create_folder(path.parent_path());
  require_no_input(path);
  detail::OutputFile& file = files_.emplace_back(path);
  file.progress = [this, stage = "writing " + path.filename().string()](double fraction) {
    bar_.show(stage, fraction);
  };
  return file;
}

void Outputs::write_report(detail::OutputFile& file, std::string_view command, Json report) {
  if (const auto earlier = reported_files(file.path(), command))
    retired_.insert(earlier->begin(), earlier->end());
  for (const Json& name : report["files"])
    keep(file.path().parent_path() / name.get<std::string>());
  report["command"] = command;
  for (const detail::OutputFile& own : files_)
    report["files"].push_back(own.path().filename().string());
  file.write(to_text(report));
}

void Outputs::remove_retired() {
  for (const fs::path& path : std::exchange(retired_, {})) {
    const auto id = id_of(path);
    std::error_code failure;
    if (id && !inputs_.contains(*id)) fs::remove(path, failure);
    if (failure)
      tell("warning: cannot remove the earlier result {}: {}\n", path.string(), failure.message());
  }
}

void Outputs::commit() {
  const auto rename = [&] {
    for (detail::OutputFile& file : files_) {
      file.commit();
      keep(file.path());
    }
    remove_retired();
  };
  // The renames take no time, and stopping among them would mix old and new results.
  const auto& uninterrupted = current_console().uninterrupted;
  uninterrupted ? uninterrupted(rename) : rename();
  files_.clear();
  new_folders_.clear();
}

std::optional<std::vector<fs::path>> reported_files(const fs::path& path,
                                                    std::string_view command) {
  if (std::error_code missing; !fs::is_regular_file(path, missing)) return std::nullopt;
  // The rest may be long, as the failed rows of an operator are.
  const auto is_wanted = [](int depth, Json::parse_event_t event, const Json& parsed) {
    return event != Json::parse_event_t::key ||
           (depth == 1 && (parsed == "command" || parsed == "files"));
  };
  Json report = Json::parse(detail::read_bytes(path), is_wanted, false);
  if (!report.is_object() || report["command"] != command) return std::nullopt;
  std::vector<fs::path> files;
  for (const Json& entry : report["files"]) {
    const fs::path name = entry.is_string() ? entry.get<std::string>() : "";
    if (!name.has_parent_path()) files.push_back(path.parent_path() / name);
  }
  return files;
}

}  // namespace gmls::commands

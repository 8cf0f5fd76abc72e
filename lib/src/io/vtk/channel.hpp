#pragma once

#include <functional>

#include "gmls/cloud.hpp"

// What a reader's process tells the process that started it.
namespace gmls::detail {

/// The reader's arguments, after its name.
enum ReaderArgument {
  pipe_argument = 1,
  path_argument,
  rank_argument,
  ranks_argument,
  frames_argument,  ///< 1 if every frame is wanted
  argument_end
};

/// Reports of work and earlier frames come first, and the last one has the cloud or the error.
struct ReaderReport {
  double work_seconds = 0;  ///< if positive, the processor time allowed until the next report
  std::string error{};
  bool is_single_precision = false;
  Cloud cloud{};
  double done = 0;  ///< if positive, this is an earlier frame, and so much of the file is read
};

/// One end of a pipe. The same calls send at one end and receive at the other.
class Channel {
 public:
  /// `move` sends or receives all of some bytes, or returns false.
  explicit Channel(std::function<bool(char*, std::size_t)> move) : move_(std::move(move)) {}

  /// False if the other end has gone.
  bool pass(ReaderReport& report) {
    Cloud& cloud = report.cloud;
    pass_all(report.work_seconds, report.error, report.is_single_precision, cloud.dimension,
             cloud.coordinates, cloud.normals, cloud.fields, cloud.groups, cloud.cells.types,
             cloud.cells.offsets, cloud.cells.points, cloud.cells.fields, cloud.cells.faces,
             cloud.provenance.notes, cloud.time, cloud.periodic, cloud.geographic, report.done);
    return is_open_;
  }

 private:
  void pass_all(auto&... values) { (pass(values), ...); }
  void pass(Field& field) { pass_all(field.name, field.components, field.values); }
  void pass(Group& group) { pass_all(group.name, group.points, group.boundary); }

  void pass(std::map<Index, std::vector<int>>& lists) {
    std::vector<int> flat;  // each key, its list's length, and the list
    for (const auto& [key, list] : lists) {
      flat.insert(flat.end(), {key, static_cast<int>(list.size())});
      flat.insert(flat.end(), list.begin(), list.end());
    }
    pass(flat);
    if (!is_open_ || !lists.empty()) return;
    for (auto at = flat.begin(); at != flat.end(); at += 2 + at[1])
      lists[at[0]].assign(at + 2, at + 2 + at[1]);
  }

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
    is_open_ = is_open_ && move_(static_cast<char*>(data), size);
  }

  std::function<bool(char*, std::size_t)> move_;
  bool is_open_ = true;
};

}  // namespace gmls::detail

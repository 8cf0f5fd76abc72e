#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gmls::detail {

/// A node of a CGNS file's tree, in HDF5 or ADF. Links are followed. Any failure is an InputError.
class CgnsNode {
 public:
  /// None if the library cannot open the file.
  [[nodiscard]] static std::optional<CgnsNode> root_of(const std::string& file);

  /// In the file's order. Their labels are the types of the standard, such as Zone_t.
  [[nodiscard]] std::vector<CgnsNode> children(std::string_view with_label = "") const;
  [[nodiscard]] std::optional<CgnsNode> child(std::string_view with_name) const;
  [[nodiscard]] CgnsNode required(std::string_view with_name) const;

  /// The first axis varies fastest.
  [[nodiscard]] std::vector<std::int64_t> shape() const;
  /// Such as R4, I8 or C1.
  [[nodiscard]] std::string data_type() const;
  [[nodiscard]] std::vector<double> reals() const;
  [[nodiscard]] std::vector<std::int64_t> integers() const;
  /// The texts along its first axis, without their padding.
  [[nodiscard]] std::vector<std::string> texts() const;
  /// The first text of the child of that name, or else `otherwise`.
  [[nodiscard]] std::string text_of(std::string_view with_name, std::string otherwise) const;

  [[noreturn]] void fail_here(std::string_view cause) const;

  std::string name;
  std::string label;

 private:
  struct File;

  template <class Stored, class Wanted>
  [[nodiscard]] std::vector<Wanted> data() const;
  void check(int status) const;

  std::shared_ptr<const File> file_;
  std::string path_;
  double id_ = 0;
};

}  // namespace gmls::detail

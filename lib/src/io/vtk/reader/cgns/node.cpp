#include "io/vtk/reader/cgns/node.hpp"

#include <vtk_cgns.h>
// clang-format off
#include VTK_CGNS(cgns_io.h)
// clang-format on

#include <array>

#include "io/limits.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {

/// It stays open until the reader's process ends.
struct CgnsNode::File {
  std::string name;
  int number;
};

std::optional<CgnsNode> CgnsNode::root_of(const std::string& file) {
  int number = 0;
  CgnsNode root;
  if (cgio_open_file(file.c_str(), CGIO_MODE_READ, CGIO_FILE_NONE, &number) != CGIO_ERR_NONE ||
      cgio_get_root_id(number, &root.id_) != CGIO_ERR_NONE)
    return std::nullopt;
  double version = 0;
  if (cgio_get_node_id(number, root.id_, "CGNSLibraryVersion", &version) != CGIO_ERR_NONE) {
    cgio_close_file(number);
    return std::nullopt;
  }
  root.file_ = std::make_shared<const File>(File{file, number});
  return root;
}

void CgnsNode::fail_here(std::string_view cause) const {
  std::string path = path_.empty() ? "/" : path_;
  std::erase_if(path, [](unsigned char c) { return c < ' '; });
  fail<InputError>(
      "cannot read {} of {}\n  {}\n  check it with cgnscheck, and write or copy it again", path,
      file_->name, cause);
}

void CgnsNode::check(int status) const {
  if (status == CGIO_ERR_NONE) return;
  std::array<char, CGIO_MAX_ERROR_LENGTH + 1> message{};
  cgio_error_message(message.data());
  fail_here(fmt::format("it is damaged, or links to a file that is missing; CGNS says {}",
                        quote(message.data())));
}

std::vector<CgnsNode> CgnsNode::children(std::string_view with_label) const {
  int count = 0;
  check(cgio_number_children(file_->number, id_, &count));
  std::vector<double> ids(count);
  if (count > 0) check(cgio_children_ids(file_->number, id_, 1, count, &count, ids.data()));
  std::vector<CgnsNode> nodes;
  for (const double id : ids) {
    std::array<char, CGIO_MAX_NAME_LENGTH + 1> text{};
    CgnsNode node;
    node.file_ = file_;
    node.id_ = id;
    check(cgio_get_name(file_->number, id, text.data()));
    node.name = text.data();
    node.path_ = path_ + '/' + node.name;
    node.check(cgio_get_label(file_->number, id, text.data()));
    node.label = text.data();
    if (with_label.empty() || node.label == with_label) nodes.push_back(std::move(node));
  }
  return nodes;
}

std::optional<CgnsNode> CgnsNode::child(std::string_view with_name) const {
  CgnsNode node;
  node.name = with_name;
  if (cgio_get_node_id(file_->number, id_, node.name.c_str(), &node.id_) != CGIO_ERR_NONE)
    return std::nullopt;
  node.file_ = file_;
  node.path_ = path_ + '/' + node.name;
  return node;
}

CgnsNode CgnsNode::required(std::string_view with_name) const {
  std::optional<CgnsNode> node = child(with_name);
  if (!node) fail_here("it has no " + quote(with_name));
  return std::move(*node);
}

std::vector<std::int64_t> CgnsNode::shape() const {
  int axes = 0;
  std::array<cgsize_t, CGIO_MAX_DIMENSIONS> sizes{};
  check(cgio_get_dimensions(file_->number, id_, &axes, sizes.data()));
  return {sizes.begin(), sizes.begin() + axes};
}

std::string CgnsNode::data_type() const {
  std::array<char, CGIO_MAX_NAME_LENGTH + 1> type{};
  check(cgio_get_data_type(file_->number, id_, type.data()));
  return type.data();
}

template <class Stored, class Wanted>
std::vector<Wanted> CgnsNode::data() const {
  const std::vector<std::int64_t> sizes = shape();
  double count = sizes.empty() ? 0 : 1;
  for (const std::int64_t size : sizes) count *= static_cast<double>(size);
  if (count < 0 || count > static_cast<double>(max_file_bytes))
    fail_here("its size is past the limit");
  // ADF converts no types.
  std::vector<Stored> stored(static_cast<std::size_t>(count));
  if (count > 0)
    check(cgio_read_all_data_type(file_->number, id_, data_type().c_str(), stored.data()));
  if constexpr (std::is_same_v<Stored, Wanted>) {
    return stored;
  } else {
    return {stored.begin(), stored.end()};
  }
}

std::vector<double> CgnsNode::reals() const {
  const std::string type = data_type();
  if (type == "R8") return data<double, double>();
  if (type == "R4") return data<float, double>();
  const std::vector<std::int64_t> whole = integers();
  return {whole.begin(), whole.end()};
}

std::vector<std::int64_t> CgnsNode::integers() const {
  const std::string type = data_type();
  if (type == "I8") return data<std::int64_t, std::int64_t>();
  if (type == "I4") return data<std::int32_t, std::int64_t>();
  if (type != "MT")
    fail_here(fmt::format("its data has the type {}, which is wrong here", quote(type)));
  return {};
}

std::vector<std::string> CgnsNode::texts() const {
  if (data_type() != "C1") return {};
  const std::vector<char> letters = data<char, char>();
  std::vector<std::string> found;
  const std::size_t length = letters.empty() ? 0 : shape().front();
  for (std::size_t at = 0; at < letters.size(); at += length) {
    const std::string_view text(&letters[at], length);
    found.emplace_back(trimmed(text.substr(0, text.find('\0'))));
  }
  return found;
}

std::string CgnsNode::text_of(std::string_view with_name, std::string otherwise) const {
  const std::optional<CgnsNode> node = child(with_name);
  const std::vector<std::string> found = node ? node->texts() : std::vector<std::string>();
  return found.empty() ? std::move(otherwise) : std::string(found.front());
}

}  // namespace gmls::detail

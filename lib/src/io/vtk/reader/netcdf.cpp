#include "io/vtk/reader/netcdf.hpp"

#include <algorithm>
#include <array>

#include "io/input_file.hpp"
#include "io/scanner.hpp"
#include "support/fail.hpp"

namespace gmls::detail {

void check_netcdf_length(const std::filesystem::path& path) {
  constexpr std::size_t longest_header = std::size_t{64} << 20U;
  const std::string file = path.string();
  const std::string head = read_bytes(path, longest_header);
  Scanner in(head, file);
  in.begin_binary();
  in.part = "its header";
  const int version = static_cast<unsigned char>(in.take(4)[3]);
  const auto number = [&](int bytes) {
    return static_cast<std::int64_t>(
        NumberType{NumberType::Kind::natural, bytes, true}.bits(in.take(bytes)));
  };
  const auto size = [&] { return number(version == 5 ? 8 : 4); };
  const auto skip_padded = [&](std::int64_t bytes) { in.take((in.plausible(bytes) + 3) / 4 * 4); };
  const auto item_bytes = [&] {
    constexpr std::array<std::int64_t, 12> of_type{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const std::int64_t type = number(4);
    if (type >= std::ssize(of_type)) in.fail_here("it has a type that netCDF lacks");
    return of_type[type];
  };
  const auto for_each_named = [&](const auto& read) {
    number(4);  // the list's tag
    for (std::int64_t left = in.plausible(size()); left > 0; --left) {
      skip_padded(size());
      read();
    }
  };
  const auto skip_attribute = [&] {
    const std::int64_t bytes = item_bytes();
    skip_padded(bytes * in.plausible(size()));
  };

  const auto records = static_cast<double>(size());
  std::vector<double> lengths;  // 0 for the dimension of the records
  for_each_named([&] { lengths.push_back(static_cast<double>(size())); });
  for_each_named(skip_attribute);
  double fixed_end = 0;
  double first_record_end = 0;
  double record_bytes = 0;
  for_each_named([&] {
    double bytes = 1;
    bool is_record = false;
    for (std::int64_t left = in.plausible(size()); left > 0; --left) {
      const auto dimension = static_cast<std::size_t>(size());
      if (dimension >= lengths.size()) in.fail_here("a variable has a dimension that is undefined");
      is_record = is_record || lengths[dimension] == 0;
      bytes *= std::max(1.0, lengths[dimension]);
    }
    for_each_named(skip_attribute);
    bytes *= static_cast<double>(item_bytes());
    size();  // the padded size, which overflows for large variables
    double& end = is_record ? first_record_end : fixed_end;
    end = std::max(end, static_cast<double>(number(version == 1 ? 4 : 8)) + bytes);
    if (is_record) record_bytes += bytes;
  });
  const double needed =
      std::max(fixed_end, records > 0 ? first_record_end + (records - 1) * record_bytes : 0);
  const std::uintmax_t length = std::filesystem::file_size(path);
  if (static_cast<double>(length) >= needed) return;
  fail<InputError>(
      "cannot read byte {} of {}\n  the file ends there, and its header announces {:.0f} bytes\n"
      "  it is cut short: save or copy it again",
      length, file, needed);
}

}  // namespace gmls::detail

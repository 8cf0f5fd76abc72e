#include "gmls/error.hpp"
#include "request.hpp"

namespace gmls::python {
namespace {

template <class T>
std::vector<T> copy_of(nb::handle given) {
  const auto array = nb::cast<nb::ndarray<const T, nb::c_contig, nb::device::cpu>>(given);
  return {array.data(), array.data() + array.size()};
}

/// Each is (name, components, values).
std::vector<Field> fields_from(nb::handle given) {
  std::vector<Field> fields;
  for (const nb::handle field : given)
    fields.push_back(
        {nb::cast<std::string>(field[0]), nb::cast<int>(field[1]), copy_of<double>(field[2])});
  return fields;
}

nb::list list_of(std::vector<Field>& fields) {
  nb::list all;
  for (Field& field : fields)
    all.append(nb::make_tuple(field.name, field.components, to_numpy(std::move(field.values))));
  return all;
}

[[noreturn]] void refuse_cells() {
  throw InputError(
      "the cells do not fit the points\n"
      "  give a row of indices from 0 for each cell, or VTK's (types, offsets, points)");
}

/// Narrows and checks in one pass.
template <class T>
std::vector<Index> corners_from(const Array<T>& given, Index count) {
  std::vector<Index> corners(given.size());
  const T* from = given.data();
  // The sign bit of either term is set for an index out of range, and this has no branch.
  std::make_unsigned_t<T> signs = 0;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const auto index = static_cast<decltype(signs)>(from[k]);
    signs |= index | (static_cast<decltype(signs)>(count - 1) - index);
    corners[k] = static_cast<Index>(from[k]);
  }
  if (static_cast<T>(signs) < 0) refuse_cells();
  return corners;
}

/// From (types, offsets, points, fields, faces), for a cloud of `count` points.
Cells cells_from(nb::handle given, Index count) {
  Array<Index> narrow;
  Cells cells{copy_of<std::uint8_t>(given[0]), copy_of<Offset>(given[1]),
              nb::try_cast(given[2], narrow, false)
                  ? corners_from(narrow, count)
                  : corners_from(nb::cast<Array<Offset>>(given[2]), count),
              fields_from(given[3]), nb::cast<decltype(Cells::faces)>(given[4])};
  const bool has_types = std::ranges::any_of(cells.types, [](int type) { return type != 0; });
  if (cells.offsets.size() != cells.types.size() + 1 || cells.offsets.front() != 0 ||
      cells.offsets.back() != std::ssize(cells.points) || !std::ranges::is_sorted(cells.offsets) ||
      (!has_types && !cells.points.empty()))
    refuse_cells();
  return cells;
}

nb::tuple arrays_of(Cells& cells) {
  return nb::make_tuple(to_numpy(std::move(cells.types)), to_numpy(std::move(cells.offsets)),
                        to_numpy(std::move(cells.points)), list_of(cells.fields), cells.faces);
}

}  // namespace

Cloud cloud_from(const nb::dict& parts) {
  using Triple = std::array<double, 3>;
  Cloud cloud{.dimension = nb::cast<int>(parts["dimension"]),
              .coordinates = copy_of<double>(parts["points"]),
              .normals = copy_of<double>(parts["normals"]),
              .fields = fields_from(parts["fields"]),
              .constant_coordinates = nb::cast<Triple>(parts["constant_coordinates"]),
              .time = nb::cast<std::optional<double>>(parts["time"]),
              .periodic = nb::cast<Triple>(parts["periodic"]),
              .thickness = nb::cast<Triple>(parts["thickness"]),
              .geographic = nb::cast<bool>(parts["geographic"])};
  cloud.cells = cells_from(parts["cells"], cloud.size());
  for (const nb::handle group : parts["groups"])
    cloud.groups.push_back({nb::cast<std::string>(group[0]), copy_of<Index>(group[1]),
                            nb::cast<bool>(group[2]), cells_from(group[3], cloud.size())});
  return cloud;
}

nb::dict parts_of(Cloud cloud) {
  nb::list groups;
  for (Group& group : cloud.groups)
    groups.append(nb::make_tuple(group.name, to_numpy(std::move(group.points)), group.boundary,
                                 arrays_of(group.cells)));
  nb::list texts;
  for (const TextColumn& column : cloud.texts) {
    nb::list entries;  // of bytes, which need not be UTF-8
    for (const std::string& text : column.values)
      entries.append(nb::bytes(text.data(), text.size()));
    texts.append(nb::make_tuple(column.name, entries));
  }
  nb::dict parts;
  parts["texts"] = texts;
  parts["dimension"] = cloud.dimension;
  parts["points"] = to_numpy(std::move(cloud.coordinates));
  parts["normals"] = to_numpy(std::move(cloud.normals));
  parts["fields"] = list_of(cloud.fields);
  parts["groups"] = groups;
  parts["cells"] = arrays_of(cloud.cells);
  parts["constant_coordinates"] = cloud.constant_coordinates;
  parts["time"] = cloud.time;
  parts["periodic"] = cloud.periodic;
  parts["thickness"] = cloud.thickness;
  parts["geographic"] = cloud.geographic;
  parts["notes"] = cloud.provenance.notes;
  return parts;
}

}  // namespace gmls::python

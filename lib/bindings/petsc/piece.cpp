#include "piece.hpp"

#include <numeric>

#include "cloud/geometry.hpp"
#include "support/fail.hpp"

namespace gmls::detail {
namespace {

constexpr std::uint8_t vertex_type = 1;

/// A name, and a number that goes with it.
using Label = std::pair<std::string, int>;

/// The distinct labels of all ranks, in the order of the ranks.
std::vector<Label> united(const Ranks& ranks, const std::vector<Label>& own) {
  std::string text;
  std::vector<int> figures;
  for (const auto& [name, number] : own) {
    text += name;
    figures.insert(figures.end(), {static_cast<int>(name.size()), number});
  }
  const std::vector<char> letters = ranks.gather<char>(text);
  figures = ranks.gather<int>(figures);
  std::vector<Label> labels;
  const char* next = letters.data();
  for (std::size_t k = 0; k < figures.size(); next += figures[k], k += 2) {
    Label label{std::string(next, figures[k]), figures[k + 1]};
    if (std::ranges::find(labels, label) == labels.end()) labels.push_back(std::move(label));
  }
  return labels;
}

/// Gives every rank the same items, with `blank` ones for those that it lacks.
template <class Item, class Number, class Blank>
void unite(const Ranks& ranks, std::vector<Item>& items, Number Item::*number, const Blank& blank) {
  std::vector<Label> own;
  own.reserve(items.size());
  for (const Item& item : items) own.emplace_back(item.name, item.*number);
  std::vector<Item> all;
  for (const Label& label : united(ranks, own)) {
    const auto place = std::ranges::find(own, label) - own.begin();
    all.push_back(place < std::ssize(own) ? std::move(items[place]) : blank(label));
  }
  items = std::move(all);
}

void agree_on_layout(const Ranks& ranks, Cloud& cloud) {
  const bool has_points = !cloud.coordinates.empty();
  const auto dimension = static_cast<int>(ranks.max(has_points ? cloud.dimension : 0));
  if (dimension == 0) fail<InputError>("the cloud has no points\n  give at least one");
  if (has_points && cloud.dimension != dimension) {
    fail<UsageError>("rank {} has points of dimension {}, and another of {}\n  give all the same",
                     ranks.index(), cloud.dimension, dimension);
  }
  cloud.dimension = dimension;
  const auto from_first = [&](double value) { return ranks.max(has_points ? value : -infinity); };
  for (double& value : cloud.constant_coordinates) value = from_first(value);
  if (ranks.any(cloud.time.has_value())) cloud.time = ranks.max(cloud.time.value_or(-infinity));
  if (ranks.any(!cloud.normals.empty())) cloud.normals.resize(cloud.coordinates.size());
  const std::size_t size = cloud.size();
  unite(ranks, cloud.fields, &Field::components, [&](const Label& label) {
    return Field{label.first, label.second, std::vector(size * label.second, std::nan(""))};
  });
  unite(ranks, cloud.groups, &Group::boundary, [](const Label& label) {
    return Group{label.first, {}, label.second != 0};
  });
  Provenance& from = cloud.provenance;
  from.file = ranks.first(from.file);
  std::vector<Label> notes;
  for (std::string& note : std::exchange(from.notes, {})) notes.emplace_back(std::move(note), 0);
  for (Label& note : united(ranks, notes)) from.notes.push_back(std::move(note.first));
}

void hang_cells_on_points(Piece& piece) {
  const Cells cells = std::exchange(piece.cloud.cells, {});
  const CloudView view(piece.cloud);
  const auto nodes_of = [&](std::size_t cell) {
    return std::span(cells.points.begin() + cells.offsets[cell],
                     cells.points.begin() + cells.offsets[cell + 1]);
  };
  const auto faces_of = [&](std::size_t cell) {
    const auto found = cells.faces.find(static_cast<Index>(cell));
    return found != cells.faces.end() ? std::span(found->second) : std::span<const int>();
  };
  std::vector<Offset>& offsets = piece.cells.offsets;
  offsets.assign(view.size() + 1, 0);
  piece.cell_reach.assign(view.size(), 0);
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    if (const auto nodes = nodes_of(cell); !nodes.empty())
      offsets[nodes[0] + 1] += 3 + std::ssize(nodes) + std::ssize(faces_of(cell));
  }
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  piece.cells.values.resize(offsets.back());
  std::vector<Offset> next = offsets;
  for (std::size_t cell = 0; cell < cells.types.size(); ++cell) {
    const auto nodes = nodes_of(cell);
    if (nodes.empty()) continue;
    const auto append = [&](std::int64_t value) { piece.cells.values[next[nodes[0]]++] = value; };
    append(cells.types[cell]);
    append(std::ssize(nodes));
    Box box;
    for (const Index node : nodes) box.include(view.point(node));
    for (const Index node : nodes) {
      append(piece.ids[node]);
      piece.cell_reach[node] = std::max(piece.cell_reach[node], box.diagonal());
    }
    append(std::ssize(faces_of(cell)));
    for (const int value : faces_of(cell)) append(value);
  }
}

/// A piece like `model`, each of whose arrays is make(array_of, width). array_of(piece) gives that
/// array of any piece, which has `width` values for each point, or none.
template <class Make>
Piece with_arrays(const Piece& model, const Make& make) {
  const Cloud& from = model.cloud;
  Piece result{{.dimension = from.dimension,
                .constant_coordinates = from.constant_coordinates,
                .provenance = {from.provenance.file, {}, from.provenance.notes},
                .time = from.time,
                .periodic = from.periodic,
                .thickness = from.thickness}};
  Cloud& cloud = result.cloud;
  result.ids = make(
      [](const Piece& p) -> auto& { return p.ids; }, 1);
  result.cell_reach = make(
      [](const Piece& p) -> auto& { return p.cell_reach; }, 1);
  cloud.coordinates = make(
      [](const Piece& p) -> auto& { return p.cloud.coordinates; }, from.dimension);
  cloud.normals = make(
      [](const Piece& p) -> auto& { return p.cloud.normals; }, from.dimension);
  cloud.provenance.lines = make(
      [](const Piece& p) -> auto& { return p.cloud.provenance.lines; }, 1);
  for (std::size_t k = 0; k < from.fields.size(); ++k) {
    const Field& field = from.fields[k];
    const auto values_of = [k](const Piece& p) -> auto& { return p.cloud.fields[k].values; };
    cloud.fields.push_back({field.name, field.components, make(values_of, field.components)});
  }
  for (std::size_t k = 0; k < from.groups.size(); ++k) {
    const auto flags_of = [k](const Piece& p) {
      std::vector<std::uint8_t> flags(p.ids.size());
      for (const Index point : p.cloud.groups[k].points) flags.at(point) = 1;
      return flags;
    };
    const std::vector<std::uint8_t> flags = make(flags_of, 1);
    Group& group =
        cloud.groups.emplace_back(Group{from.groups[k].name, {}, from.groups[k].boundary});
    for (Index point = 0; point < std::ssize(flags); ++point) {
      if (flags[point] != 0) group.points.push_back(point);
    }
  }
  return result;
}

}  // namespace

Piece piece_of(const Ranks& ranks, Cloud part) {
  agree_on_layout(ranks, part);
  Piece piece{std::move(part)};
  piece.ids.resize(piece.cloud.size());
  std::iota(piece.ids.begin(), piece.ids.end(), ranks.sum_before(piece.cloud.size()));
  const std::vector<std::uint8_t>& types = piece.cloud.cells.types;
  if (ranks.any(std::ranges::count(types, vertex_type) < std::ssize(types)))
    hang_cells_on_points(piece);
  piece.cloud.cells = {};
  return piece;
}

Piece fetched(const Piece& piece, const Route& route) {
  const Ranks& ranks = route.ranks();
  Piece result = with_arrays(piece, [&](const auto& array_of, int width) {
    const auto& own = array_of(piece);
    return ranks.any(!own.empty()) ? route.fetch(std::span(own), width) : own;
  });
  if (ranks.any(!piece.cell_reach.empty())) result.cells = route.fetch(piece.cells);
  return result;
}

Piece merged(const Piece& a, const Piece& b, std::vector<Index>& places) {
  const std::size_t first_of_b = a.ids.size();
  places.resize(first_of_b + b.ids.size());
  const bool has_cells = !a.cell_reach.empty() || !b.cell_reach.empty();
  Lists<std::int64_t> cells;
  for (Index place = 0, i = 0, j = 0; place < std::ssize(places); ++place) {
    const bool is_of_a = j == std::ssize(b.ids) || (i < std::ssize(a.ids) && a.ids[i] < b.ids[j]);
    if (has_cells) {
      const std::span<const std::int64_t> list = is_of_a ? a.cells[i] : b.cells[j];
      cells.values.insert(cells.values.end(), list.begin(), list.end());
      cells.offsets.push_back(std::ssize(cells.values));
    }
    places[is_of_a ? i++ : first_of_b + j++] = place;
  }
  Piece result = with_arrays(a, [&](const auto& array_of, int width) {
    const auto& of_a = array_of(a);
    const auto& of_b = array_of(b);
    std::remove_cvref_t<decltype(of_a)> both(of_a.size() + of_b.size());
    const Index* place = places.data();
    for (const auto* from : {&of_a, &of_b}) {
      for (std::size_t first = 0; first < from->size(); first += width, ++place) {
        for (int k = 0; k < width; ++k) both[Offset{*place} * width + k] = (*from)[first + k];
      }
    }
    return both;
  });
  result.cells = std::move(cells);
  return result;
}

Cloud cloud_with_cells(Piece piece) {
  Cells& cells = piece.cloud.cells;
  const std::vector<std::int64_t>& values = piece.cells.values;
  for (std::size_t at = 0; at < values.size();) {
    const std::size_t face_count = at + 2 + values[at + 1];
    const auto faces = std::span(values).subspan(face_count + 1, values[face_count]);
    for (const std::int64_t id : std::span(values).subspan(at + 2, values[at + 1])) {
      const auto found = std::ranges::lower_bound(piece.ids, id);
      if (found != piece.ids.end() && *found == id)
        cells.points.push_back(static_cast<Index>(found - piece.ids.begin()));
    }
    if (std::ssize(cells.points) - cells.offsets.back() == values[at + 1]) {
      if (!faces.empty())
        cells.faces[static_cast<Index>(cells.types.size())].assign(faces.begin(), faces.end());
      cells.types.push_back(static_cast<std::uint8_t>(values[at]));
      cells.offsets.push_back(std::ssize(cells.points));
    }
    cells.points.resize(cells.offsets.back());
    at = face_count + 1 + faces.size();
  }
  return std::move(piece.cloud);
}

}  // namespace gmls::detail

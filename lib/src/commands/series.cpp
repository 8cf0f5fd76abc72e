#include "commands/series.hpp"

#include <fmt/format.h>

#include <numeric>

#include "io/listed_files.hpp"
#include "io/writers.hpp"
#include "support/text.hpp"

namespace gmls::commands {

Cloud frame_of(const Cloud& table, const TimeRows& time) {
  Cloud frame{.dimension = table.dimension,
              .constant_coordinates = table.constant_coordinates,
              .time = time.time,
              .periodic = table.periodic,
              .geographic = table.geographic};
  const auto rows_of = [&](const std::vector<double>& values, Offset width) {
    std::vector<double> chosen;
    for (const Offset row : values.empty() ? std::span<const Index>() : time.rows)
      chosen.insert(chosen.end(), values.begin() + row * width, values.begin() + (row + 1) * width);
    return chosen;
  };
  frame.coordinates = rows_of(table.coordinates, table.dimension);
  frame.normals = rows_of(table.normals, table.dimension);
  for (const Field& field : table.fields)
    frame.fields.push_back({field.name, field.components, rows_of(field.values, field.components)});
  for (const TextColumn& column : table.texts) {
    TextColumn& own = frame.texts.emplace_back(TextColumn{column.name});
    for (const Index row : time.rows) own.values.push_back(column.values[row]);
  }
  for (const Group& group : table.groups) {
    frame.groups.push_back({group.name, {}, group.boundary});
    for (Index k = 0; k < frame.size(); ++k) {
      if (std::ranges::binary_search(group.points, time.rows[k]))
        frame.groups.back().points.push_back(k);
    }
  }
  frame.provenance.file = table.provenance.file;
  frame.provenance.was_in_radians = table.provenance.was_in_radians;
  frame.provenance.describe = [&table, &time](Index point) {
    return CloudView(table).describe(time.rows[point]);
  };
  return frame;
}

std::vector<double> times_of_files(const std::vector<std::string>& files) {
  std::vector<double> times;
  for (const std::string& file : files) {
    const std::string stem = std::filesystem::path(file).stem().string();
    const std::string head = stem.substr(0, stem.find_last_of("0123456789") + 1);
    const std::string_view number =
        std::string_view(head).substr(head.find_last_not_of("0123456789.") + 1);
    const std::optional<double> time =
        detail::parse_number(number.substr(number.starts_with('.') ? 1 : 0));
    if (time) times.push_back(*time);
  }
  if (std::set(times.begin(), times.end()).size() == files.size()) return times;
  times.resize(files.size());
  std::iota(times.begin(), times.end(), 0);
  return times;
}

SeriesWriter::SeriesWriter(std::filesystem::path list, Outputs& outputs, int threads)
    : list_(std::move(list)), outputs_(outputs), threads_(threads) {
  outputs.require_no_input(list_);
}

void SeriesWriter::add(Cloud& frame) {
  double time = frame.time.value_or(0);
  if (times_.contains(time)) {
    if (!std::exchange(has_moved_times_, true))
      print_note(fmt::format(
          "several frames have the time {}, so the later ones are counted on from there", time));
    time = *times_.rbegin() + 1;
  }
  times_.insert(time);
  frame.time = time;
  const std::string name = detail::frame_file(list_, frames_.size());
  write_cloud(outputs_.open(list_.parent_path() / name), frame, threads_);
  outputs_.commit();
  frames_.push_back({time, name});
}

void SeriesWriter::finish() {
  std::ranges::sort(frames_, {}, &detail::TimeSeries::Entry::time);
  std::set<std::string> earlier;
  for (const detail::ListedFile& file : detail::listed_in(list_)) earlier.insert(file.name);
  for (std::size_t k = frames_.size(); earlier.contains(detail::frame_file(list_, k)); ++k)
    outputs_.retire(list_.parent_path() / detail::frame_file(list_, k));
  write_collection(outputs_.open(list_), frames_);
  outputs_.commit();
}

}  // namespace gmls::commands

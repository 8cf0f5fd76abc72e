#include <algorithm>

#include "io/tecplot/zone.hpp"

namespace gmls::detail {
namespace {

/// Adds the latest zones of the strands that have none at a time. True if there are any.
bool hold_strands(const std::vector<const ZoneHeader*>& zones, TecplotTokens& in,
                  ZonesByTime& by_time) {
  std::map<std::int64_t, double> ends;
  for (const auto& [time, places] : by_time) {
    for (const std::size_t k : places) ends[zones[k]->strand.value_or(0)] = time.value_or(0);
  }
  bool holds_any = false;
  using Strands = std::map<std::int64_t, std::vector<std::size_t>>;
  Strands latest;
  for (auto& [time, places] : by_time) {
    Strands own;
    for (const std::size_t k : places) {
      if (const std::int64_t strand = zones[k]->strand.value_or(0); strand > 0)
        own[strand].push_back(k);
    }
    // Some programs start a new strand at each time, in place of the one that has ended.
    const bool starts_any = std::ranges::any_of(
        own, [&](const auto& strand) { return !latest.contains(strand.first); });
    for (auto& [strand, held] : latest) {
      if (own.contains(strand) || (starts_any && ends[strand] < time)) continue;
      in.spend(static_cast<double>(held.size()), "strands");
      places.insert(places.end(), held.begin(), held.end());
      own[strand] = std::move(held);
      holds_any = true;
    }
    latest = std::move(own);
  }
  return holds_any;
}

}  // namespace

ZonesByTime zones_by_time(const std::vector<const ZoneHeader*>& zones, TecplotTokens& in,
                          std::vector<std::string>& notes) {
  // Tecplot gives static zones a time too, which means nothing beside zones that change.
  const auto changes = [](const ZoneHeader* zone) { return zone->time && zone->strand != 0; };
  const bool any_changes = std::ranges::any_of(zones, changes);
  ZonesByTime by_time;
  for (std::size_t k = 0; k < zones.size(); ++k)
    by_time[any_changes && !changes(zones[k]) ? std::nullopt : zones[k]->time].push_back(k);
  if (by_time.size() == 1) return by_time;
  const std::vector<std::size_t> timeless = std::move(by_time[std::nullopt]);
  by_time.erase(std::nullopt);
  if (hold_strands(zones, in, by_time))
    notes.emplace_back("a strand that has no zone at some time keeps its last zone");
  for (auto& [time, places] : by_time) {
    in.spend(static_cast<double>(timeless.size()), "static zones");
    places.insert(places.end(), timeless.begin(), timeless.end());
    std::ranges::sort(places);
  }
  return by_time;
}

}  // namespace gmls::detail

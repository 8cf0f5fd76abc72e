#include <algorithm>
#include <set>

#include "io/tecplot/zone.hpp"

namespace gmls::detail {
namespace {

struct Strand {
  double end = 0;                     ///< its last time
  double held_until = 0;              ///< the last time of any strand that ran beside it
  std::vector<std::size_t> latest{};  ///< its zones at the latest time so far
};

/// Adds the latest zones of the strands that have none at a time. True if there are any.
bool hold_strands(const std::vector<const ZoneHeader*>& zones, TecplotTokens& in,
                  ZonesByTime& by_time) {
  std::map<std::int64_t, Strand> strands;
  for (const auto& [time, places] : by_time) {
    for (const std::size_t k : places) {
      if (time && zones[k]->strand > 0) strands[*zones[k]->strand].end = *time;
    }
  }
  bool holds_any = false;
  std::set<std::int64_t> begun;
  for (auto& [time, places] : by_time) {
    std::map<std::int64_t, std::vector<std::size_t>> own;
    double longest = time.value_or(0);
    for (const std::size_t k : places) {
      if (zones[k]->strand <= 0) continue;
      own[*zones[k]->strand].push_back(k);
      longest = std::max(longest, strands[*zones[k]->strand].end);
    }
    // Some programs start a new strand at each time. Those follow one another, so a strand that has
    // ended is held only beside one that it ran beside.
    std::erase_if(begun, [&](std::int64_t id) { return strands[id].held_until < time; });
    for (const std::int64_t id : begun) {
      if (own.contains(id)) continue;
      const std::vector<std::size_t>& held = strands[id].latest;
      in.spend(static_cast<double>(held.size()), "strands");
      places.insert(places.end(), held.begin(), held.end());
      holds_any = true;
    }
    for (auto& [id, latest] : own) {
      Strand& strand = strands[id];
      strand.latest = std::move(latest);
      strand.held_until = longest;
      begun.insert(id);
    }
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

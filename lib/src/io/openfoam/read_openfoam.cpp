#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/blocks.hpp"
#include "io/openfoam/foam_file.hpp"
#include "io/openfoam/region.hpp"
#include "io/readers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls::detail {
namespace {

class FoamCase {
 public:
  FoamCase(std::filesystem::path root, const std::string& file) : root_(std::move(root)) {
    std::error_code unknown;
    for (const auto& entry : std::filesystem::directory_iterator(root_, unknown)) {
      const std::string name = entry.path().filename().string();
      const std::optional<double> time = parse_number(name);
      if (time && std::isfinite(*time) && entry.is_directory(unknown)) times_[*time] = name;
    }
    if (times_.empty()) times_[0] = "constant";
    find_regions(root_ / "constant");
    find_regions(root_ / times_.begin()->second);
    if (!regions_.empty()) return;
    fail<InputError>("cannot read {}\n  the case has no mesh in constant/polyMesh\n  {}", file,
                     is_decomposed() ? "join the processor folders with reconstructParMesh"
                                     : "make it first, with blockMesh or another mesher");
  }

  Cloud read(const FrameTaker& take_frame) {
    const double last = times_.rbegin()->first;
    double done = 0;
    for (const auto& [time, name] : times_) {
      if (take_frame && time < last)
        take_frame(frame(time), ++done / static_cast<double>(times_.size()));
    }
    Cloud cloud = frame(last);
    std::vector<std::string>& notes = cloud.provenance.notes;
    if (times_.size() > 1 && !take_frame)
      notes.push_back(fmt::format("read its last time, {}", last));
    if (is_decomposed()) {
      notes.emplace_back(
          "warning: the processor folders are not read; for their times, run reconstructPar first");
    }
    return cloud;
  }

 private:
  /// The mesh that was last read, which most cases keep for all times.
  struct Region {
    FoamMeshFiles files;
    Cloud mesh;
  };

  void find_regions(const std::filesystem::path& folder) {
    if (has_foam_file(folder / "polyMesh" / "faces")) regions_[""];
    std::error_code unknown;
    for (const auto& entry : std::filesystem::directory_iterator(folder, unknown)) {
      if (has_foam_file(entry.path() / "polyMesh" / "faces")) regions_[entry.path().filename()];
    }
  }

  [[nodiscard]] bool is_decomposed() const {
    std::error_code unknown;
    return std::ranges::any_of(std::filesystem::directory_iterator(root_, unknown),
                               [](const auto& entry) {
                                 return entry.path().filename().string().starts_with("processor");
                               });
  }

  /// A mesh that moves or changes is stored in the folder of the time from which it holds.
  [[nodiscard]] std::filesystem::path mesh_file(const std::string& region, double time,
                                                const char* name) const {
    for (auto at = times_.upper_bound(time); at != times_.begin();) {
      std::filesystem::path path = root_ / (--at)->second / region / "polyMesh" / name;
      if (has_foam_file(path)) return path;
    }
    return root_ / "constant" / region / "polyMesh" / name;
  }

  Cloud frame(double time) {
    std::vector<Part> parts;
    for (auto& [name, region] : regions_) {
      const FoamMeshFiles files{mesh_file(name, time, "points"), mesh_file(name, time, "faces"),
                                mesh_file(name, time, "boundary")};
      if (files != region.files) region = {files, read_foam_mesh(files)};
      parts.push_back({name.empty() ? "internalMesh" : name, region.mesh});
      add_foam_fields(root_ / times_[time] / name, root_, parts.back().cloud);
    }
    // splitMeshRegions leaves the whole mesh beside its regions.
    const bool is_split =
        regions_.contains("") && parts.size() > 1 &&
        parts.front().cloud.cells.types.size() ==
            std::transform_reduce(parts.begin() + 1, parts.end(), std::size_t{0}, std::plus(),
                                  [](const Part& part) { return part.cloud.cells.types.size(); });
    if (is_split) parts.erase(parts.begin());
    Cloud cloud = joined_parts(std::move(parts));
    cloud.time = time;
    return cloud;
  }

  std::filesystem::path root_;
  std::map<double, std::string> times_;
  std::map<std::string, Region> regions_;  ///< the default one has no name
};

}  // namespace

Cloud read_openfoam(const std::filesystem::path& path, const FrameTaker& take_frame) {
  std::error_code unknown;
  const std::filesystem::path root = is_directory(path, unknown) ? path
                                     : path.has_parent_path()    ? path.parent_path()
                                                                 : ".";
  if (!exists(root / "system" / "controlDict", unknown)) {
    fail<InputError>(
        "cannot read {}\n  an OpenFOAM case has system/controlDict, and this has none\n"
        "  give the case's folder, or a .foam file in it",
        path.string());
  }
  return FoamCase(root, path.string()).read(take_frame);
}

}  // namespace gmls::detail

#pragma once

#include <filesystem>

#include "gmls/cloud.hpp"

// What an OpenFOAM case holds for one region at one time.
namespace gmls::detail {

/// The files of a polyMesh. Each may belong to another time.
struct FoamMeshFiles {
  std::filesystem::path points;
  std::filesystem::path faces;  ///< beside owner and neighbour
  std::filesystem::path boundary;

  bool operator==(const FoamMeshFiles&) const = default;
};

/// With a boundary group for each patch.
[[nodiscard]] Cloud read_foam_mesh(const FoamMeshFiles& files);

/// Adds the fields in `folder` that are on the mesh's cells or points. `root` is the case's folder.
void add_foam_fields(const std::filesystem::path& folder, const std::filesystem::path& root,
                     Cloud& mesh);

}  // namespace gmls::detail

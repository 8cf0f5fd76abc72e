#pragma once

#include <filesystem>

#include "gmls/convergence.hpp"
#include "gmls/io.hpp"
#include "gmls/shapes.hpp"
#include "pde/local_partition.hpp"

// read_case() in two steps, for processes that share a cloud.
namespace gmls::detail {

/// Takes the place of read_cloud() and make_cloud().
struct CloudSources {
  std::function<Cloud(const std::filesystem::path&, const ReadOptions&)> read = read_cloud;
  std::function<Cloud(const CloudRecipe&)> make = make_cloud;
};

/// The case without its equation, and with whatever cloud `sources` give.
[[nodiscard]] Case read_case_cloud(const std::filesystem::path& path, const CloudSources& sources);
/// The whole case, on a share of its cloud.
[[nodiscard]] Case read_case_on(const std::filesystem::path& path, Cloud cloud,
                                const LocalPartition& share);

}  // namespace gmls::detail

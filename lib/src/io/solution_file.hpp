#pragma once

#include "io/output_file.hpp"
#include "pde/local_partition.hpp"

namespace gmls::detail {

/// ".vtu" for a whole cloud, and ".pvtu" for one that processes share.
[[nodiscard]] const char* solution_ending(const LocalPartition& share);

/// Writes a cloud with its fields to `file`, which is at `path`, and leaves the commit to the
/// caller. Of a shared cloud, each process first saves its own points, with the array point_id, in
/// the folder `pieces` beside `path`. Only the first process has a `file` then, and lists them in
/// it.
void write_solution(OutputFile* file, const std::filesystem::path& path, const Cloud& cloud,
                    const LocalPartition& share, int threads);

/// Of the process with this index, relative to the folder of its .pvtu file.
[[nodiscard]] std::string piece_name(const std::filesystem::path& list, int index);
/// Those that write_solution() wrote for the file at `list`.
[[nodiscard]] std::vector<std::filesystem::path> pieces_of(const std::filesystem::path& list);

/// Of a frame that ranks wrote: its points and fields, sorted by `point_id`.
[[nodiscard]] Cloud in_input_order(Cloud saved);

}  // namespace gmls::detail

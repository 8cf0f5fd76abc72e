#pragma once

#include <filesystem>

#include "gmls/io.hpp"
#include "io/output_file.hpp"

// The writers leave the commit to their caller, so that several files can appear together.
namespace gmls::detail {

/// Throws UsageError, listing the endings there are, if write_cloud() does not know this one.
void check_cloud_ending(const std::filesystem::path& path);
void write_cloud(OutputFile& file, const Cloud& cloud, int threads = 0);
void write_matrix(OutputFile& file, const Operator& op, int threads = 0);

void write_matrix_market(OutputFile& file, const Operator& op, int threads = 0);
void write_npz(OutputFile& file, const Operator& op);
void write_petsc(OutputFile& file, const Operator& op);

void write_table(OutputFile& file, const Cloud& cloud, char separator, int threads);
void write_vtu(OutputFile& file, const Cloud& cloud, int threads);
/// With the array point_id.
void write_vtu_piece(OutputFile& file, const Cloud& cloud, std::span<const Offset> ids,
                     int threads);
void write_vtp(OutputFile& file, const Cloud& cloud, int threads);
void write_legacy_vtk(OutputFile& file, const Cloud& cloud, int threads);

}  // namespace gmls::detail

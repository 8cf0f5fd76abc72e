#include "io/writers.hpp"
#include "support/fail.hpp"
#include "support/text.hpp"

namespace gmls {

void detail::write_matrix(OutputFile& file, const Operator& op, int threads) {
  const std::string ending = lowercase(file.path().extension().string());
  if (ending == ".mtx") return write_matrix_market(file, op, threads);
  if (ending == ".npz") return write_npz(file, op);
  if (ending == ".petsc") return write_petsc(file, op);
  fail<UsageError>(
      "cannot tell which format to write to {}\n  end the name with one of .mtx, .npz, .petsc",
      file.path().string());
}

void write_matrix(const std::filesystem::path& path, const Operator& op) {
  detail::OutputFile file(path);
  detail::write_matrix(file, op);
  file.commit();
}

}  // namespace gmls

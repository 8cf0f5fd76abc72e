#include <fmt/compile.h>

#include "gmls/operator.hpp"
#include "io/writers.hpp"

namespace gmls {

void detail::write_matrix_market(OutputFile& file, const Operator& op, int threads) {
  file.write(fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {}\n", op.rows(),
                         op.cols(), op.nonzeros()));
  const std::span<const Offset> offsets = op.row_offsets();
  const std::span<const Index> columns = op.columns();
  const std::span<const double> weights = op.weights();
  const auto format_rows = [&](Offset first, Offset last, std::string& text) {
    constexpr Offset longest_line = 50;
    text.resize((offsets[last] - offsets[first]) * longest_line);
    char* out = text.data();
    for (Offset row = first; row < last; ++row) {
      for (Offset k = offsets[row]; k < offsets[row + 1]; ++k) {
        out = fmt::format_to(out, FMT_COMPILE("{} {} {}\n"), row + 1, columns[k] + 1, weights[k]);
      }
    }
    text.resize(out - text.data());
  };
  const Offset grain = 1 + Offset{16384} * op.rows() / (op.nonzeros() + 1);
  file.write_formatted(op.rows(), grain, format_rows, threads);
}

}  // namespace gmls

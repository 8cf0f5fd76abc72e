#include "fit/cholesky.hpp"

#include "fit/sums.hpp"

namespace gmls::detail {

void Cholesky::factorize(std::span<const double> matrix, int size, std::span<const double> shifts,
                         double floor) {
  size_ = size;
  floor_ = floor;
  lower_.resize(size_ * size_);
  pivots_.resize(size_);
  for (std::ptrdiff_t i = 0; i < size_; ++i) {
    double* row = &lower_[i * size_];
    for (std::ptrdiff_t j = 0; j < i; ++j) {
      const double* above = &lower_[j * size_];
      row[j] = pivots_[j] > floor ? (matrix[j] - inner_product(row, above, j)) * above[j] : 0;
    }
    pivots_[i] =
        std::max(floor, matrix[i] + (shifts.empty() ? 0 : shifts[i]) - inner_product(row, row, i));
    row[i] = 1 / std::sqrt(pivots_[i]);
    matrix = matrix.subspan(i + 1);
  }
}

void Cholesky::forward(std::span<double> x) const {
  for (std::ptrdiff_t i = 0; i < size_; ++i) {
    const double* row = &lower_[i * size_];
    x[i] = pivots_[i] > floor_ ? (x[i] - inner_product(row, x.data(), i)) * row[i] : 0;
  }
}

void Cholesky::backward(std::span<double> x) const {
  for (std::ptrdiff_t i = size_ - 1; i >= 0; --i) {
    const double* row = &lower_[i * size_];
    const double solved = x[i] *= row[i];
    for (std::ptrdiff_t j = 0; j < i; ++j) x[j] -= solved * row[j];
  }
}

void Cholesky::forward_block(double* sides) const {
  substitute_forward(lower_.data(), static_cast<int>(size_), sides);
}

}  // namespace gmls::detail

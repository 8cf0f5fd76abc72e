#include "fit/cholesky.hpp"

#include "fit/sums.hpp"

namespace gmls::detail {

void Cholesky::factorize(std::span<const double> matrix, int size, std::span<const double> shifts,
                         double floor) {
  size_ = size;
  floor_ = floor;
  stride_ = (size_ + point_block - 1) / point_block * point_block;
  upper_.require(size_ * stride_);
  pivots_.resize(size_);
  std::fill_n(upper_.data(), size_ * stride_, 0.0);
  for (std::ptrdiff_t i = 0; i < size_; ++i) {
    double* diagonal = &upper_[i * stride_ + i];
    std::copy_n(matrix.begin(), size_ - i, diagonal);
    if (!shifts.empty()) *diagonal += shifts[i];
    matrix = matrix.subspan(size_ - i);
  }
  factorize_upper(upper_.data(), size, stride_, floor, pivots_.data());
}

void Cholesky::forward(std::span<double> x) const {
  for (std::ptrdiff_t i = 0; i < size_; ++i) {
    const double* row = &upper_[i * stride_];
    const double solved = x[i] *= pivots_[i] > floor_ ? row[i] : 0;
    for (std::ptrdiff_t j = i + 1; j < size_; ++j) x[j] -= solved * row[j];
  }
}

void Cholesky::backward(std::span<double> x) const {
  for (std::ptrdiff_t i = size_ - 1; i >= 0; --i) {
    const double* row = &upper_[i * stride_];
    x[i] = (x[i] - inner_product(row + i + 1, x.data() + i + 1, size_ - i - 1)) * row[i];
  }
}

void Cholesky::forward_block(double* sides) const {
  substitute_forward(upper_.data(), static_cast<int>(size_), stride_, sides);
}

}  // namespace gmls::detail

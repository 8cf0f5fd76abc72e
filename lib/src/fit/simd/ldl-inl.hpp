// L D L^T without pivoting, on the packed 3 x 3 blocks of batch.hpp. A block of sums and its
// operands just fill sixteen registers.
#if defined(GMLS_LDL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef GMLS_LDL_INL
#undef GMLS_LDL_INL
#else
#define GMLS_LDL_INL
#endif

#include "fit/simd/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace gmls::detail::HWY_NAMESPACE {

using Tile = std::array<Vectors<3>, 3>;

/// A block of the matrix less the products of the `count` columns before it.
HWY_INLINE Tile reduced_tile(const double* tile, const double* scaled_rows,
                             const double* other_rows, std::ptrdiff_t count) {
  Tile sums;
  GMLS_SMALL_LOOP
  for (int c = 0; c < 3; ++c) {
    GMLS_SMALL_LOOP
    for (int r = 0; r < 3; ++r) sums[r][c] = load(tile, 3 * c + r);
  }
  for (std::ptrdiff_t k = 0; k < count; ++k) {
    GMLS_SMALL_LOOP
    for (int c = 0; c < 3; ++c) {
      const Vector other = load(other_rows, 3 * k + c);
      GMLS_SMALL_LOOP
      for (int r = 0; r < 3; ++r) {
        sums[r][c] = hn::NegMulAdd(load(scaled_rows, 3 * k + r), other, sums[r][c]);
      }
    }
  }
  return sums;
}

/// Overwrites `matrix` with L, keeping its diagonal entries, and puts 1 / D in the first `size`
/// of the 4 * size vectors of `pivots`. `size` is a multiple of 3.
HWY_INLINE void factorize(double* HWY_RESTRICT matrix, int size, double* HWY_RESTRICT pivots) {
  double* scaled = pivots + size * lanes;  // L D for the three rows in hand
  for (int first = 0; first < size; first += 3) {
    double* rows = matrix + packed_index(first, 0) * lanes;
    for (int column = 0; column < first; column += 3) {
      const double* other = matrix + packed_index(column, 0) * lanes;
      Tile tile = reduced_tile(rows + 3 * lanes * column, scaled, other, column);
      GMLS_SMALL_LOOP
      for (int c = 0; c < 3; ++c) {
        GMLS_SMALL_LOOP
        for (int r = 0; r < 3; ++r) {
          GMLS_SMALL_LOOP
          for (int k = 0; k < c; ++k) {
            tile[r][c] = hn::NegMulAdd(tile[r][k], load(other, 3 * (column + k) + c), tile[r][c]);
          }
          store(tile[r][c], scaled, 3 * (column + c) + r);
          store(tile[r][c] * load(pivots, column + c), rows, 3 * (column + c) + r);
        }
      }
    }
    Tile tile = reduced_tile(rows + 3 * lanes * first, scaled, rows, first);
    GMLS_SMALL_LOOP
    for (int c = 0; c < 3; ++c) {
      const Vector reciprocal = splat(1) / tile[c][c];
      store(reciprocal, pivots, first + c);
      GMLS_SMALL_LOOP
      for (int r = c + 1; r < 3; ++r) {
        store(tile[r][c] * reciprocal, rows, 3 * (first + c) + r);
        GMLS_SMALL_LOOP
        for (int k = c + 1; k <= r; ++k) {
          tile[r][k] = hn::NegMulAdd(tile[r][c] * tile[k][c], reciprocal, tile[r][k]);
        }
      }
    }
  }
}

template <int Sides>
HWY_INLINE void substitute_forward(const double* HWY_RESTRICT matrix, int size,
                                   double* HWY_RESTRICT unknowns) {
  for (int first = 0; first < size; first += 3) {
    const double* rows = matrix + packed_index(first, 0) * lanes;
    std::array<Vectors<3>, Sides> sums;
    GMLS_SMALL_LOOP
    for (int s = 0; s < Sides; ++s) {
      GMLS_SMALL_LOOP
      for (int r = 0; r < 3; ++r) sums[s][r] = load(unknowns, s * size + first + r);
    }
    for (int k = 0; k < first; ++k) {
      GMLS_SMALL_LOOP
      for (int s = 0; s < Sides; ++s) {
        const Vector known = load(unknowns, s * size + k);
        GMLS_SMALL_LOOP
        for (int r = 0; r < 3; ++r) {
          sums[s][r] = hn::NegMulAdd(load(rows, 3 * k + r), known, sums[s][r]);
        }
      }
    }
    GMLS_SMALL_LOOP
    for (int s = 0; s < Sides; ++s) {
      Vectors<3>& x = sums[s];
      x[1] = hn::NegMulAdd(load(rows, 3 * first + 1), x[0], x[1]);
      x[2] = hn::NegMulAdd(load(rows, 3 * first + 2), x[0], x[2]);
      x[2] = hn::NegMulAdd(load(rows, 3 * first + 5), x[1], x[2]);
      GMLS_SMALL_LOOP
      for (int r = 0; r < 3; ++r) store(x[r], unknowns, s * size + first + r);
    }
  }
}

template <int Sides>
HWY_INLINE void substitute_backward(const double* HWY_RESTRICT matrix, int size,
                                    const double* HWY_RESTRICT pivots,
                                    double* HWY_RESTRICT unknowns) {
  for (int first = size - 3; first >= 0; first -= 3) {
    std::array<Vectors<3>, Sides> sums;
    GMLS_SMALL_LOOP
    for (int s = 0; s < Sides; ++s) {
      GMLS_SMALL_LOOP
      for (int c = 0; c < 3; ++c) {
        sums[s][c] = load(unknowns, s * size + first + c) * load(pivots, first + c);
      }
    }
    for (int later = size - 3; later > first; later -= 3) {
      const double* tile = matrix + packed_index(later, first) * lanes;
      GMLS_SMALL_LOOP
      for (int r = 2; r >= 0; --r) {
        GMLS_SMALL_LOOP
        for (int s = 0; s < Sides; ++s) {
          const Vector known = load(unknowns, s * size + later + r);
          GMLS_SMALL_LOOP
          for (int c = 0; c < 3; ++c) {
            sums[s][c] = hn::NegMulAdd(load(tile, 3 * c + r), known, sums[s][c]);
          }
        }
      }
    }
    const double* tile = matrix + packed_index(first, first) * lanes;
    GMLS_SMALL_LOOP
    for (int s = 0; s < Sides; ++s) {
      Vectors<3>& x = sums[s];
      x[1] = hn::NegMulAdd(load(tile, 5), x[2], x[1]);
      x[0] = hn::NegMulAdd(load(tile, 2), x[2], x[0]);
      x[0] = hn::NegMulAdd(load(tile, 1), x[1], x[0]);
      GMLS_SMALL_LOOP
      for (int c = 0; c < 3; ++c) store(x[c], unknowns, s * size + first + c);
    }
  }
}

template <int Sides>
HWY_NOINLINE void solve_sides(const double* matrix, int size, const double* pivots,
                              double* unknowns) {
  substitute_forward<Sides>(matrix, size, unknowns);
  substitute_backward<Sides>(matrix, size, pivots, unknowns);
}

/// Replaces the right-hand sides in `unknowns` (sides x size) with the solutions.
HWY_INLINE void solve(const double* matrix, int size, const double* pivots, double* unknowns,
                      int sides) {
  static_assert(sides_at_once == 4);
  if (sides == 1) solve_sides<1>(matrix, size, pivots, unknowns);
  if (sides == 2) solve_sides<2>(matrix, size, pivots, unknowns);
  if (sides == 3) solve_sides<3>(matrix, size, pivots, unknowns);
  if (sides == 4) solve_sides<4>(matrix, size, pivots, unknowns);
}

}  // namespace gmls::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

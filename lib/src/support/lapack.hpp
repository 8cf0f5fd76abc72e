#pragma once

// LAPACKE would otherwise include C's <complex.h>, whose macros break C++.
#include <complex>
#define lapack_complex_float std::complex<float>    // NOLINT(readability-identifier-naming)
#define lapack_complex_double std::complex<double>  // NOLINT(readability-identifier-naming)
#include <lapacke.h>

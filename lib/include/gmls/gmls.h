/* The C interface, in the library gmls::c. It is C99, and has no struct whose layout could change.
 *
 * Arrays of points are points x dimension, row-major: x(dimension, points) in Fortran.
 * Indices count from 0. Any thread may call any function, as long as no handle is changed while
 * another thread uses it. */
#ifndef GMLS_GMLS_H
#define GMLS_GMLS_H

#include <stdint.h>

#include "gmls/version.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What each function of type int returns. 1 to 3 are the program's exit statuses. */
enum {
  GMLS_OK = 0,
  GMLS_INPUT_ERROR = 1,     /* data that is invalid or too large */
  GMLS_USAGE_ERROR = 2,     /* arguments that make no sense, whatever the data */
  GMLS_NUMERICAL_ERROR = 3, /* a valid request that has no sound answer */
  GMLS_OUT_OF_MEMORY = 4,
  GMLS_INTERNAL_ERROR = 5
};

/* The place, cause and remedy of this thread's latest failure; valid until its next one. */
const char* gmls_last_error(void);
/* "major.minor.patch" */
const char* gmls_version(void);

/* Stencil options, set by the names that docs/c.md lists. NULL stands for the defaults. */
typedef struct gmls_options gmls_options; /* NOLINT(modernize-use-using) */

int gmls_options_create(gmls_options** options);
void gmls_options_destroy(gmls_options* options);
int gmls_options_set_number(gmls_options* options, const char* name, double value);
int gmls_options_set_text(gmls_options* options, const char* name, const char* value);
/* Copies `count` values. A count of 0 unsets the array. */
int gmls_options_set_array(gmls_options* options, const char* name, const double* values,
                           int64_t count);

/* Operators that were built together. Those on scalars have the same shape and the same columns. */
typedef struct gmls_operators gmls_operators; /* NOLINT(modernize-use-using) */

/* `names` is a list such as "gradient,laplacian,curl". For an operator on vectors, a point's
 * components are adjacent, in the values and in the results. On failure, *operators is NULL. */
int gmls_build(int dimension, int32_t points, const double* coordinates, const char* names,
               const gmls_options* options, gmls_operators** operators);
void gmls_operators_destroy(gmls_operators* operators);

/* New weights for the same points after they have moved, in the same arrays and on the same
 * columns. Here NULL stands for the options last used. If the fit fails, the weights are NaN.
 * Operators on vectors cannot be rebuilt. */
int gmls_rebuild(gmls_operators* operators, const double* coordinates, const gmls_options* options);

/* Any result that is not wanted may be NULL, here and in gmls_csr(). */
int gmls_shape(const gmls_operators* operators, int32_t* rows, int32_t* columns, int64_t* nonzeros);
/* The same for one of them, since each operator on vectors has its own. */
int gmls_shape_of(const gmls_operators* operators, const char* name, int32_t* rows,
                  int32_t* columns, int64_t* nonzeros);

/* Lends the arrays of one operator, such as "dx", until the handle is destroyed: rows + 1 offsets,
 * and for each non-zero a column and a weight. Columns ascend within a row. */
int gmls_csr(const gmls_operators* operators, const char* name, const int64_t** row_offsets,
             const int32_t** columns, const double** weights);

/* Takes a value for each column to a result for each row. The two arrays must not overlap. */
int gmls_apply(const gmls_operators* operators, const char* name, const double* values,
               double* result);

/* Writes one figure for each row: "residual", "weight_bound", "error_constant", "support_radius"
 * or "repairs". The first four are NaN in a row that failed. */
int gmls_certificate(const gmls_operators* operators, const char* name, const char* figure,
                     double* result);

/* One row without a matrix: writes a weight for each of the `count` neighbours. */
int gmls_stencil(int dimension, int32_t count, const double* neighbors, const double* target,
                 const char* name, const gmls_options* options, double* weights);

/* Fits and applies in one pass, without a matrix. `values` is points x components, with NaN where
 * one is missing. `names` may also have operators on vectors, such as "curl". `results` gets
 * targets x `width`: each operator's components in turn, and `width` must be their count.
 * `uncertainty` is NULL or, with the option "noise", as large. */
int gmls_differentiate(int dimension, int32_t points, const double* coordinates, int components,
                       const double* values, const char* names, const gmls_options* options,
                       int width, double* results, double* uncertainty);

/* The warnings and the notes of this thread's latest gmls_build(), gmls_rebuild() or
 * gmls_differentiate(), each ending with a line break; "" if there are none. Valid until its next
 * such call. */
const char* gmls_last_warnings(void);
const char* gmls_last_notes(void);

#ifdef __cplusplus
}
#endif

#endif

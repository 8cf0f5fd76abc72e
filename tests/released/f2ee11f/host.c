/* A program written against release f2ee11f. It must compile and pass unchanged. */
#include <gmls/gmls.h>
#include <math.h>
#include <stdio.h>

enum { SIDE = 9, POINTS = SIDE * SIDE };

/* Whether the Laplacian of x^2 + 3 x y is 2 at every point. */
static int gives_two(const gmls_operators* operators, const double* xy) {
  double u[POINTS], result[POINTS];
  for (int i = 0; i < POINTS; ++i) u[i] = xy[2 * i] * (xy[2 * i] + 3 * xy[2 * i + 1]);
  if (gmls_apply(operators, "laplacian", u, result) != GMLS_OK) return 0;
  for (int i = 0; i < POINTS; ++i) {
    if (!(fabs(result[i] - 2) < 1e-8)) return 0;
  }
  return 1;
}

int main(void) {
  double xy[2 * POINTS], residuals[POINTS];
  for (int i = 0; i < POINTS; ++i) {
    xy[2 * i] = i % SIDE + 0.2 * sin(7.0 * i);
    xy[2 * i + 1] = i / SIDE + 0.2 * cos(5.0 * i);
  }
  gmls_options* options = NULL;
  gmls_operators* operators = NULL;
  int32_t rows = 0;
  int failed = gmls_options_create(&options) || gmls_options_set_number(options, "degree", 2) ||
               gmls_options_set_text(options, "method", "auto") ||
               gmls_build(2, POINTS, xy, "gradient,laplacian", options, &operators) ||
               gmls_shape(operators, &rows, NULL, NULL) || rows != POINTS ||
               gmls_certificate(operators, "dx", "residual", residuals) ||
               !(residuals[40] < 1e-10) || !gives_two(operators, xy);
  for (int i = 0; i < 2 * POINTS; ++i) xy[i] += 0.05 * sin(xy[i]);
  failed = failed || gmls_rebuild(operators, xy, NULL) || !gives_two(operators, xy) ||
           gmls_options_set_text(options, "method", "nonesuch") != GMLS_USAGE_ERROR;
  if (failed) printf("FAILED: %s\n", gmls_last_error());
  gmls_operators_destroy(operators);
  gmls_options_destroy(options);
  return failed;
}

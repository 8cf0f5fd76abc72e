/* The C interface, from C. Prints nothing unless a check fails. */
#include <gmls/gmls.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, __LINE__)
#define REFUSED(call, status, words) CHECK((call) == (status) && strstr(gmls_last_error(), words))

enum { points = 400 };

static void check(int holds, int line) {
  if (holds) return;
  printf("line %d failed; the last error: %s\n", line, gmls_last_error());
  exit(1);
}

static void spiral(double turn, double xy[points][2]) {
  for (int i = 0; i < points; ++i) {
    xy[i][0] = sqrt(i + 1.0) / 20 * cos(2.39996 * i + turn);
    xy[i][1] = sqrt(i + 1.0) / 20 * sin(2.39996 * i + turn);
  }
}

/* Of u = x^2 y, which degree 3 reproduces. */
static void check_dx(const gmls_operators* operators, double xy[points][2]) {
  double u[points], dx[points];
  for (int i = 0; i < points; ++i) u[i] = xy[i][0] * xy[i][0] * xy[i][1];
  CHECK(gmls_apply(operators, "dx", u, dx) == GMLS_OK);
  for (int i = 0; i < points; ++i) CHECK(fabs(dx[i] - 2 * xy[i][0] * xy[i][1]) < 1e-10);
}

static void builds_and_rebuilds(void) {
  double xy[points][2], figure[points];
  gmls_options* options;
  gmls_operators* operators;
  const int64_t* offsets;
  const double *weights, *weights_after;
  int32_t rows, columns;
  int64_t nonzeros;
  spiral(0, xy);
  CHECK(gmls_options_create(&options) == GMLS_OK);
  CHECK(gmls_options_set_number(options, "degree", 3) == GMLS_OK);
  CHECK(gmls_options_set_text(options, "kernel", "wendland") == GMLS_OK);
  CHECK(gmls_build(2, points, xy[0], "gradient,laplacian", options, &operators) == GMLS_OK);
  gmls_options_destroy(options);
  check_dx(operators, xy);
  CHECK(gmls_shape(operators, &rows, &columns, &nonzeros) == GMLS_OK);
  CHECK(gmls_csr(operators, "dx", &offsets, NULL, &weights) == GMLS_OK);
  CHECK(rows == points && columns == points && offsets[points] == nonzeros);

  /* A weight bound is the sum of the row's |weights|, in units of the support radius. */
  double sum = 0;
  for (int64_t k = 0; k < offsets[1]; ++k) sum += fabs(weights[k]);
  CHECK(gmls_certificate(operators, "dx", "support_radius", figure) == GMLS_OK);
  sum *= figure[0];
  CHECK(gmls_certificate(operators, "dx", "weight_bound", figure) == GMLS_OK);
  CHECK(fabs(figure[0] - sum) < 1e-10);

  spiral(0.5, xy);
  CHECK(gmls_rebuild(operators, xy[0], NULL) == GMLS_OK);
  check_dx(operators, xy);
  CHECK(gmls_csr(operators, "dx", NULL, NULL, &weights_after) == GMLS_OK);
  CHECK(weights_after == weights);

  REFUSED(gmls_csr(operators, "dxx", NULL, NULL, NULL), GMLS_USAGE_ERROR, "dx, dy, laplacian");
  REFUSED(gmls_csr(operators, "gradient", NULL, NULL, NULL), GMLS_USAGE_ERROR, "2 operators");
  REFUSED(gmls_apply(operators, "dx", figure, figure), GMLS_USAGE_ERROR, "overlaps");
  REFUSED(gmls_certificate(operators, "dx", "size", figure), GMLS_USAGE_ERROR, "no figure 'size'");
  gmls_operators_destroy(operators);
}

static void interpolates_and_fits_one_row(void) {
  const double x[] = {0, 1, 2}, u[] = {0, 1, 4}, between[] = {0.5, 1.5};
  double result[3];
  gmls_options* options;
  gmls_operators* operators;
  CHECK(gmls_options_create(&options) == GMLS_OK);
  CHECK(gmls_options_set_array(options, "targets", between, 2) == GMLS_OK);
  CHECK(gmls_build(1, 3, x, "value", options, &operators) == GMLS_OK);
  CHECK(gmls_apply(operators, "value", u, result) == GMLS_OK);
  CHECK(fabs(result[0] - 0.25) + fabs(result[1] - 2.25) < 1e-12);
  gmls_operators_destroy(operators);
  gmls_options_destroy(options);

  CHECK(gmls_stencil(1, 3, x, x, "dx", NULL, result) == GMLS_OK);
  CHECK(fabs(result[0] + 1.5) + fabs(result[1] - 2) + fabs(result[2] + 0.5) < 1e-12);
}

static void refuses_bad_input(void) {
  double line[20];
  gmls_options* options;
  gmls_operators* operators;
  for (int i = 0; i < 20; ++i) line[i] = i / 2;
  REFUSED(gmls_build(2, 10, line, "dy", NULL, &operators), GMLS_NUMERICAL_ERROR, "one line");
  CHECK(operators == NULL);
  REFUSED(gmls_shape(operators, NULL, NULL, NULL), GMLS_USAGE_ERROR, "'operators' is NULL");
  REFUSED(gmls_build(2, 10, NULL, "dy", NULL, &operators), GMLS_USAGE_ERROR, "'coordinates'");
  REFUSED(gmls_build(4, 5, line, "dy", NULL, &operators), GMLS_USAGE_ERROR, "dimension 4");
  REFUSED(gmls_build(2, -1, line, "dy", NULL, &operators), GMLS_USAGE_ERROR, "negative");
  REFUSED(gmls_build(2, 10, line, "twirl", NULL, &operators), GMLS_USAGE_ERROR, "twirl");
  line[7] = NAN;
  REFUSED(gmls_build(2, 10, line, "dy", NULL, &operators), GMLS_INPUT_ERROR, "point 3");
  CHECK(gmls_options_create(&options) == GMLS_OK);
  REFUSED(gmls_options_set_number(options, "order", 2), GMLS_USAGE_ERROR, "options are degree");
  REFUSED(gmls_options_set_number(options, "degree", 2.5), GMLS_USAGE_ERROR, "whole number");
  REFUSED(gmls_options_set_number(options, "degree", 1e30), GMLS_USAGE_ERROR, "out of range");
  REFUSED(gmls_options_set_number(options, "targets", 1), GMLS_USAGE_ERROR, "set_array");
  REFUSED(gmls_options_set_text(options, "radius", "1"), GMLS_USAGE_ERROR, "a number");
  gmls_options_destroy(options);
  gmls_options_destroy(NULL);
  gmls_operators_destroy(NULL);
}

static void differentiates_data_with_a_gap(void) {
  double x[2 * 400], flow[2 * 400], results[3 * 400], uncertainty[3 * 400];
  gmls_options* options;
  for (size_t i = 0; i < 400; ++i) {
    flow[2 * i + 1] = x[2 * i] = (double)(i % 20);
    flow[2 * i] = -(x[2 * i + 1] = floor((double)i / 20));
  }
  flow[100] = NAN; /* of point 50 */
  CHECK(gmls_options_create(&options) == GMLS_OK);
  REFUSED(gmls_differentiate(2, 400, x, 2, flow, "dx,curl", options, 2, results, NULL),
          GMLS_USAGE_ERROR, "room for 3");
  CHECK(gmls_options_set_text(options, "noise", "auto") == GMLS_OK);
  CHECK(gmls_differentiate(2, 400, x, 2, flow, "dx,curl", options, 3, results, uncertainty) ==
        GMLS_OK);
  CHECK(strcmp(gmls_last_warnings(), "") == 0);
  CHECK(strstr(gmls_last_notes(), "missing at 1 of 400") != NULL);
  for (size_t i = 0; i < 400; ++i) {
    const double error =
        fabs(results[3 * i]) + fabs(results[3 * i + 1] - 1) + fabs(results[3 * i + 2] - 2);
    CHECK(i == 50 ? isnan(error) : error + uncertainty[3 * i + 2] < 1e-6);
  }
  gmls_options_destroy(options);
}

static void warns_of_targets_outside(void) {
  double x[] = {0, 1, 2, 3, 4, 5, 6, 7};
  const double targets[] = {0.5, 8};
  gmls_options* options;
  gmls_operators* operators;
  CHECK(gmls_options_create(&options) == GMLS_OK);
  CHECK(gmls_options_set_array(options, "targets", targets, 2) == GMLS_OK);
  CHECK(gmls_build(1, 8, x, "value", options, &operators) == GMLS_OK);
  CHECK(strstr(gmls_last_warnings(), "1 of 2 targets lie outside") != NULL);
  for (size_t i = 0; i < 8; ++i) x[i] *= 1.2;
  CHECK(gmls_rebuild(operators, x, NULL) == GMLS_OK);
  CHECK(strcmp(gmls_last_warnings(), "") == 0);
  gmls_operators_destroy(operators);
  gmls_options_destroy(options);
}

static void builds_operators_on_vectors(void) {
  double x[2 * 100], flow[2 * 100], result[4 * 100];
  int32_t rows, columns;
  gmls_operators* operators;
  for (size_t i = 0; i < 100; ++i) {
    x[2 * i] = (double)(i % 10);
    x[2 * i + 1] = floor((double)i / 10);
    flow[2 * i] = x[2 * i] + 2 * x[2 * i + 1];
    flow[2 * i + 1] = 3 * x[2 * i] + 4 * x[2 * i + 1];
  }
  CHECK(gmls_build(2, 100, x, "dx, divergence,vector-gradient", NULL, &operators) == GMLS_OK);
  REFUSED(gmls_shape(operators, &rows, &columns, NULL), GMLS_USAGE_ERROR, "gmls_shape_of");
  CHECK(gmls_shape_of(operators, "vector_gradient", &rows, &columns, NULL) == GMLS_OK);
  CHECK(rows == 400 && columns == 200);
  CHECK(gmls_apply(operators, "vector_gradient", flow, result) == GMLS_OK);
  for (size_t i = 0; i < 400; ++i) CHECK(fabs(result[i] - (double)(1 + i % 4)) < 1e-10);
  CHECK(gmls_apply(operators, "divergence", flow, result) == GMLS_OK);
  for (size_t i = 0; i < 100; ++i) CHECK(fabs(result[i] - 5) < 1e-10);
  REFUSED(gmls_rebuild(operators, x, NULL), GMLS_USAGE_ERROR, "gmls_build");
  gmls_operators_destroy(operators);
}

#if !GMLS_VERSION_AT_LEAST(0, 1, 999) || \
    GMLS_VERSION_AT_LEAST(GMLS_VERSION_MAJOR, GMLS_VERSION_MINOR, GMLS_VERSION_PATCH + 1)
#error "versions are compared wrongly"
#endif

static void* run_all(void* unused) {
  CHECK(strcmp(gmls_last_error(), "") == 0);
  builds_and_rebuilds();
  interpolates_and_fits_one_row();
  differentiates_data_with_a_gap();
  warns_of_targets_outside();
  builds_operators_on_vectors();
  refuses_bad_input();
  return unused;
}

int main(void) {
  pthread_t threads[4];
  int major, minor, patch;
  CHECK(sscanf(gmls_version(), "%d.%d.%d", &major, &minor, &patch) == 3);
  CHECK(major == GMLS_VERSION_MAJOR && minor == GMLS_VERSION_MINOR && patch == GMLS_VERSION_PATCH);
  run_all(NULL);
  for (int i = 0; i < 4; ++i) CHECK(pthread_create(&threads[i], NULL, run_all, NULL) == 0);
  for (int i = 0; i < 4; ++i) CHECK(pthread_join(threads[i], NULL) == 0);
  return 0;
}

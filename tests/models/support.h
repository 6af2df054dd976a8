/* Seeded data, and checks of a model against dense matrices applied by plain loops. */
#pragma once

#include "tests/testing.h"
#include "worker/models/models.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

struct scene {
    struct problem problem; /* whose arena holds everything that a test makes */
    uint64_t draws;
};

int scene_setup(void **state);
int scene_teardown(void **state);
#define SCENE_TEST(test) cmocka_unit_test_setup_teardown(test, scene_setup, scene_teardown)

double *zeros(struct scene *scene, size_t count);
double *randoms(struct scene *scene, size_t count);

/* Dense matrices are n by n, row after row. */
struct matrix sparse_from(struct scene *scene, size_t n, const double *dense);

/* The problem's model, with the problem's parameters set. */
struct model *open_model(struct scene *scene, const char *plugin_dir);

void assert_near(size_t n, const double *got, const double *wanted, double tolerance);

/* Every form of the fused product, and shifted solves, in both directions. A NULL m is I. */
void assert_acts_as(struct scene *scene, struct model *model, const double *m, const double *a);

/* The Jacobian of `rhs` at (t, q), by central differences of step h. */
double *difference_jacobian(struct scene *scene, struct model *model, double t, double *q,
                            double h);

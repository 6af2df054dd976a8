/* The Kuramoto-Sivashinsky equation on a ring, by central differences:
 *
 *     u' = -∂x(u²/2) - ∂x²u - viscosity ∂x⁴u,
 *
 * with the mean of u² as its running cost. The option `length` is the ring's. */
#include <paradj/plugin.h>

#include <stdio.h>
#include <stdlib.h>

enum {
    VISCOSITY
};

enum {
    REACH = 2,
    WIDTH = 2 * REACH + 1
};

struct ring {
    double first[WIDTH], second[WIDTH], fourth[WIDTH]; /* the weights of ∂x, ∂x² and ∂x⁴ */
};

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    const char *text = setup->options[0] ? setup->options[0] : "22";
    char *end;
    const double length = strtod(text, &end);
    if (*end != '\0' || !(length > 0) || setup->size < WIDTH) {
        (void)snprintf(setup->message, PARADJ_MESSAGE_SIZE,
                       "the ring needs a positive `length` and at least %d points", WIDTH);
        return PARADJ_FAILED;
    }
    struct ring *ring = malloc(sizeof *ring);
    if (!ring)
        return PARADJ_FAILED;
    const double d = (double)setup->size / length;
    const double d2 = d * d;
    const double d4 = d2 * d2;
    *ring = (struct ring){
        .first = {0, -d / 2, 0, d / 2, 0},
        .second = {0, d2, -2 * d2, d2, 0},
        .fourth = {d4, -4 * d4, 6 * d4, -4 * d4, d4},
    };
    *data = ring;
    return PARADJ_DONE;
}

/* The point that weight k of point i multiplies. */
static size_t neighbour(const struct paradj_point *at, size_t i, size_t k)
{
    const size_t j = i + k < REACH ? i + k + at->size - REACH : i + k - REACH;
    return j < at->size ? j : j - at->size;
}

/* ∂Rᵢ/∂uⱼ, where j is neighbour k of i. */
static double entry(const struct paradj_point *at, size_t k, double u)
{
    const struct ring *ring = at->data;
    return -ring->first[k] * u - ring->second[k] - at->p[VISCOSITY] * ring->fourth[k];
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        out[i] = 0;
        for (size_t k = 0; k < WIDTH; k++) {
            const double u = at->q[neighbour(at, i, k)];
            out[i] += entry(at, k, u / 2) * u;
        }
    }
    return PARADJ_DONE;
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        out[i] = 0;
        for (size_t k = 0; k < WIDTH; k++) {
            const size_t j = neighbour(at, i, k);
            out[i] += entry(at, k, at->q[j]) * x[j];
        }
    }
    return PARADJ_DONE;
}

static enum paradj_status adjoint(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t j = 0; j < at->size; j++) {
        out[j] = 0;
        for (size_t k = 0; k < WIDTH; k++)
            out[j] += entry(at, k, at->q[j]) * x[neighbour(at, j, WIDTH - 1 - k)];
    }
    return PARADJ_DONE;
}

static enum paradj_status jacobian(const struct paradj_point *at, struct paradj_matrix *matrix)
{
    for (size_t i = 0; i < at->size; i++) {
        for (size_t k = 0; k < WIDTH; k++) {
            const size_t j = neighbour(at, i, k);
            matrix->add(matrix, i, j, entry(at, k, at->q[j]));
        }
    }
    return PARADJ_DONE;
}

static double by_viscosity(const struct paradj_point *at, size_t i)
{
    const struct ring *ring = at->data;
    double sum = 0;
    for (size_t k = 0; k < WIDTH; k++)
        sum -= ring->fourth[k] * at->q[neighbour(at, i, k)];
    return sum;
}

static enum paradj_status parameter_tangent(const struct paradj_point *at, const double *x,
                                            double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = by_viscosity(at, i) * x[VISCOSITY];
    return PARADJ_DONE;
}

static enum paradj_status parameter_adjoint(const struct paradj_point *at, const double *x,
                                            double *out)
{
    out[VISCOSITY] = 0;
    for (size_t i = 0; i < at->size; i++)
        out[VISCOSITY] += by_viscosity(at, i) * x[i];
    return PARADJ_DONE;
}

static enum paradj_status energy(const struct paradj_point *at, struct paradj_cost *cost)
{
    const double share = 1 / (double)at->size;
    for (size_t i = 0; i < at->size; i++) {
        cost->value += share * at->q[i] * at->q[i];
        cost->by_state[i] = 2 * share * at->q[i];
    }
    return PARADJ_DONE;
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .parameter_names = (const char *const[]){"viscosity", NULL},
    .option_names = (const char *const[]){"length", NULL},
    .create = create,
    .destroy = free,
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .parameter_tangent = parameter_tangent,
    .parameter_adjoint = parameter_adjoint,
    .jacobian = jacobian,
    .running_cost = energy,
};

/* A ring with every callback, and an option `fault` that spoils one of them:
 *
 *     qᵢ' = coupling (qᵢ₊₁ - qᵢ) - decay qᵢ^1.5 cos² t,
 *
 * with the running cost decay Σ qᵢ² and the terminal cost Σ sin(decay qᵢ). It needs q ≥ 0. */
#include <paradj/plugin.h>

#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    COUPLING,
    DECAY
};

enum {
    REFUSAL_PERIOD = 25
};

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    if (setup->size < 2) {
        (void)snprintf(setup->message, PARADJ_MESSAGE_SIZE,
                       "a ring needs 2 points, or 100%%s more");
        return PARADJ_FAILED;
    }
    *data = strdup(setup->options[0] ? setup->options[0] : "");
    return *data ? PARADJ_DONE : PARADJ_FAILED;
}

static bool has(const struct paradj_point *at, const char *fault)
{
    return strcmp(at->data, fault) == 0;
}

/* A slip of one part in a thousand, in the last component alone. */
static double slip(const struct paradj_point *at, const char *fault, size_t i)
{
    return has(at, fault) && i + 1 == at->size ? 1.001 : 1;
}

/* Makes an output NaN in the middle of a run, with no word of warning. */
static void spoil(const struct paradj_point *at, const char *fault, double *out)
{
    if (has(at, fault) && at->t > 0.25 && at->t < 0.75)
        out[0] = NAN;
}

static size_t next(const struct paradj_point *at, size_t i)
{
    return (i + 1) % at->size;
}

static double loss(const struct paradj_point *at, size_t i)
{
    return pow(at->q[i], 1.5) * pow(cos(at->t), 2);
}

static double diagonal(const struct paradj_point *at, size_t i, const char *fault)
{
    const double slope = 1.5 * sqrt(at->q[i]) * pow(cos(at->t), 2);
    return -at->p[COUPLING] - at->p[DECAY] * slope * slip(at, fault, i);
}

static enum paradj_status refuse(const struct paradj_point *at, enum paradj_status status,
                                 const char *why)
{
    (void)snprintf(at->message, PARADJ_MESSAGE_SIZE, "%s", why);
    return status;
}

static enum paradj_status domain(const struct paradj_point *at)
{
    for (size_t i = 0; i < at->size; i++) {
        if (!(at->q[i] >= 0))
            return refuse(at, PARADJ_SMALLER_STEP, "q is negative");
    }
    return PARADJ_DONE;
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    static unsigned calls;
    if (has(at, "refuse") && at->t > 0 && ++calls % REFUSAL_PERIOD == 0 &&
        calls < 3 * REFUSAL_PERIOD)
        return PARADJ_SMALLER_STEP;
    if (at->t > 0.5 && has(at, "crash"))
        (void)raise(SIGSEGV);
    if (at->t > 0.5 && has(at, "fail"))
        return refuse(at, PARADJ_FAILED, "the table of rates ends at 0.5");
    if (at->t > 0.5 && has(at, "stall"))
        return refuse(at, PARADJ_SMALLER_STEP, "no step will do");
    for (size_t i = 0; i < at->size; i++)
        out[i] = at->p[COUPLING] * (at->q[next(at, i)] - at->q[i]) - at->p[DECAY] * loss(at, i);
    spoil(at, "nan-rhs", out);
    return domain(at);
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    if (at->t > 0.25 && has(at, "fail-tangent"))
        return refuse(at, PARADJ_FAILED, "the table of slopes ends at 0.25");
    for (size_t i = has(at, "unwritten"); i < at->size; i++)
        out[i] = diagonal(at, i, "tangent") * x[i] + at->p[COUPLING] * x[next(at, i)];
    spoil(at, "nan-tangent", out);
    return domain(at);
}

static enum paradj_status adjoint(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = diagonal(at, i, "adjoint") * x[i];
    for (size_t i = 0; i < at->size; i++)
        out[next(at, i)] += at->p[COUPLING] * x[i];
    spoil(at, "nan-adjoint", out);
    return domain(at);
}

static enum paradj_status parameter_tangent(const struct paradj_point *at, const double *x,
                                            double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = x[COUPLING] * (at->q[next(at, i)] - at->q[i]) -
                 x[DECAY] * loss(at, i) * slip(at, "parameter_tangent", i);
    return domain(at);
}

static enum paradj_status parameter_adjoint(const struct paradj_point *at, const double *x,
                                            double *out)
{
    out[COUPLING] = out[DECAY] = 0;
    for (size_t i = 0; i < at->size; i++) {
        out[COUPLING] += x[i] * (at->q[next(at, i)] - at->q[i]);
        out[DECAY] -= x[i] * loss(at, i) * slip(at, "parameter_adjoint", i);
    }
    spoil(at, "nan-parameter_adjoint", out);
    return domain(at);
}

static enum paradj_status jacobian(const struct paradj_point *at, struct paradj_matrix *matrix)
{
    for (size_t i = 0; i < at->size; i++) {
        matrix->add(matrix, i, has(at, "outside") ? i + 1 : next(at, i), at->p[COUPLING]);
        /* Left out where it is zero, so that the pattern changes. */
        if (diagonal(at, i, "") != 0)
            matrix->add(matrix, i, i, diagonal(at, i, "jacobian"));
    }
    return domain(at);
}

static enum paradj_status running_cost(const struct paradj_point *at, struct paradj_cost *cost)
{
    for (size_t i = 0; i < at->size; i++) {
        cost->value += at->p[DECAY] * at->q[i] * at->q[i];
        cost->by_state[i] = 2 * at->p[DECAY] * at->q[i] * slip(at, "running_cost", i);
        cost->by_parameters[DECAY] += at->q[i] * at->q[i];
    }
    spoil(at, "nan-running_cost", cost->by_state);
    return PARADJ_DONE;
}

static enum paradj_status terminal_cost(const struct paradj_point *at, struct paradj_cost *cost)
{
    for (size_t i = 0; i < at->size; i++) {
        const double angle = at->p[DECAY] * at->q[i];
        cost->value += sin(angle);
        cost->by_state[i] = at->p[DECAY] * cos(angle);
        cost->by_parameters[DECAY] += at->q[i] * cos(angle) * slip(at, "terminal_cost", i);
    }
    return PARADJ_DONE;
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .parameter_names = (const char *const[]){"coupling", "decay", NULL},
    .option_names = (const char *const[]){"fault", NULL},
    .create = create,
    .destroy = free,
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .parameter_tangent = parameter_tangent,
    .parameter_adjoint = parameter_adjoint,
    .jacobian = jacobian,
    .running_cost = running_cost,
    .terminal_cost = terminal_cost,
};

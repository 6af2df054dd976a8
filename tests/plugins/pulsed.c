/* q' = drive sin(50 t), with a cost that looks at q only briefly. With no drive, the state is
 * constant, and so shows nothing of either. */
#include <paradj/plugin.h>

#include <math.h>

static enum paradj_status by_drive(const struct paradj_point *at, const double *x, double *out)
{
    out[0] = sin(50 * at->t) * x[0];
    return PARADJ_DONE;
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    return by_drive(at, at->p, out);
}

static enum paradj_status by_state(const struct paradj_point *at, const double *x, double *out)
{
    (void)at;
    (void)x;
    out[0] = 0;
    return PARADJ_DONE;
}

static enum paradj_status running_cost(const struct paradj_point *at, struct paradj_cost *cost)
{
    const double glance = exp(-pow((at->t - 7.3) / 0.03, 2));
    cost->value = glance * at->q[0];
    cost->by_state[0] = glance;
    return PARADJ_DONE;
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .parameter_names = (const char *const[]){"drive", NULL},
    .rhs = rhs,
    .tangent = by_state,
    .adjoint = by_state,
    .parameter_tangent = by_drive,
    .parameter_adjoint = by_drive,
    .running_cost = running_cost,
};

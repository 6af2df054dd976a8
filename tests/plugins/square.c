/* y' = y², the least that a plugin can be. From y(0) > 0 it blows up at t = 1 / y(0). */
#include <paradj/plugin.h>

/* Builds that the loader must refuse change one of these. */
#ifndef VERSION
#define VERSION PARADJ_PLUGIN_VERSION
#endif
#ifndef ADJOINT
#define ADJOINT tangent
#endif
#ifndef TABLE
#define TABLE paradj_plugin
#endif

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = at->q[i] * at->q[i];
    return PARADJ_DONE;
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = 2 * at->q[i] * x[i];
    return PARADJ_DONE;
}

const struct paradj_plugin TABLE = {
    .version = VERSION,
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = ADJOINT,
};

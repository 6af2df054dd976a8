/* qᵢ' = growth qᵢ qᵢ₊₁ - decay qᵢ on a ring: the oracle's nonlinear model. A uniform state with no
 * decay follows y' = y², and so blows up at a known time. */
#include <paradj/plugin.h>

enum {
    GROWTH,
    DECAY
};

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = at->q[i] * (at->p[GROWTH] * at->q[(i + 1) % at->size] - at->p[DECAY]);
    return PARADJ_DONE;
}

static enum paradj_status tangent(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        const size_t next = (i + 1) % at->size;
        out[i] = at->p[GROWTH] * (x[i] * at->q[next] + at->q[i] * x[next]) - at->p[DECAY] * x[i];
    }
    return PARADJ_DONE;
}

static enum paradj_status adjoint(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++) {
        const size_t next = (i + 1) % at->size, previous = (i + at->size - 1) % at->size;
        out[i] = at->p[GROWTH] * (x[i] * at->q[next] + x[previous] * at->q[previous]) -
                 at->p[DECAY] * x[i];
    }
    return PARADJ_DONE;
}

static enum paradj_status parameter_adjoint(const struct paradj_point *at, const double *x,
                                            double *out)
{
    out[GROWTH] = out[DECAY] = 0;
    for (size_t i = 0; i < at->size; i++) {
        out[GROWTH] += x[i] * at->q[i] * at->q[(i + 1) % at->size];
        out[DECAY] -= x[i] * at->q[i];
    }
    return PARADJ_DONE;
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .parameter_names = (const char *const[]){"growth", "decay", NULL},
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .parameter_adjoint = parameter_adjoint,
};

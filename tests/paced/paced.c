/* A plugin whose speed a test controls, so that a job is still running when it is needed, and ends
 * quickly afterwards. It dawdles while the file named by the option `brake` exists.
 *
 *     qᵢ' = −(i + 1) qᵢ − qᵢ³ */
#include <paradj/plugin.h>

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const struct timespec delay = {.tv_nsec = 100000};

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    *data = strdup(setup->options[0] ? setup->options[0] : "");
    return *data ? PARADJ_DONE : PARADJ_FAILED;
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    if (access(at->data, F_OK) == 0)
        nanosleep(&delay, NULL);
    for (size_t i = 0; i < at->size; i++)
        out[i] = -((double)(i + 1) + at->q[i] * at->q[i]) * at->q[i];
    return PARADJ_DONE;
}

/* The Jacobian is diagonal, and so its own transpose. */
static enum paradj_status product(const struct paradj_point *at, const double *x, double *out)
{
    for (size_t i = 0; i < at->size; i++)
        out[i] = -((double)(i + 1) + 3 * at->q[i] * at->q[i]) * x[i];
    return PARADJ_DONE;
}

static const char *const option_names[] = {"brake", NULL};

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .option_names = option_names,
    .create = create,
    .destroy = free,
    .rhs = rhs,
    .tangent = product,
    .adjoint = product,
};

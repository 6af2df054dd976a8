/* A plugin whose speed a test controls, so that a job is still running when it is needed, and ends
 * quickly afterwards. While the file named by the option `brake` exists, each right-hand side
 * takes 0.1 ms for each byte in that file.
 *
 *     qᵢ' = −(i + 1) qᵢ − qᵢ³ */
#include <paradj/plugin.h>

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

static const long nanoseconds_per_byte = 100000;

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    *data = strdup(setup->options[0] ? setup->options[0] : "");
    return *data ? PARADJ_DONE : PARADJ_FAILED;
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    struct stat brake;
    if (stat(at->data, &brake) == 0)
        nanosleep(&(struct timespec){.tv_nsec = nanoseconds_per_byte * brake.st_size}, NULL);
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

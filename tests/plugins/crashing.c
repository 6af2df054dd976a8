/* q' = -q until t = 1/2, where it ends its process in the way that the option `how` names. */
#include <paradj/plugin.h>

#include <signal.h>
#include <stdlib.h>
#include <string.h>

static enum paradj_status create(const struct paradj_setup *setup, void **data)
{
    *data = strdup(setup->options[0] ? setup->options[0] : "segv");
    return *data ? PARADJ_DONE : PARADJ_FAILED;
}

static size_t recurse(const volatile char *caller, size_t depth)
{
    volatile char frame[256] = {*caller};
    return depth == 0 ? 0 : recurse(frame, depth - 1) + (size_t)frame[0];
}

static void crash(const char *how)
{
    if (strcmp(how, "abort") == 0)
        abort();
    if (strcmp(how, "recurse") == 0)
        exit((int)recurse(how, (size_t)1 << 40));
    if (strcmp(how, "exit") == 0)
        exit(EXIT_SUCCESS);
    (void)raise(SIGSEGV);
}

static enum paradj_status negate(const struct paradj_point *at, const double *x, double *out)
{
    if (at->t > 0.5)
        crash(at->data);
    for (size_t i = 0; i < at->size; i++)
        out[i] = -x[i];
    return PARADJ_DONE;
}

static enum paradj_status rhs(const struct paradj_point *at, double *out)
{
    return negate(at, at->q, out);
}

const struct paradj_plugin paradj_plugin = {
    .version = PARADJ_PLUGIN_VERSION,
    .option_names = (const char *const[]){"how", NULL},
    .create = create,
    .destroy = free,
    .rhs = rhs,
    .tangent = negate,
    .adjoint = negate,
};

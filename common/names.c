#include "common/names.h"

#include <string.h>

#define VOCABULARY(name, ...)                                                                      \
    static const char *const name##_words[] = {__VA_ARGS__};                                       \
    const struct vocabulary name##_names = {sizeof name##_words / sizeof *name##_words,            \
                                            name##_words}

VOCABULARY(task, "optimize", "gradient", "simulate", "check");
VOCABULARY(model, "linear", "advection-diffusion", "burgers", "plugin");
VOCABULARY(interpolation, "linear", "hold");
VOCABULARY(term, "tracking", "observations", "terminal", "penalty", "plugin");
VOCABULARY(algorithm, "auto", "serial", "paraexp", "iterative", "hybrid");
VOCABULARY(stepper, "auto", "rk45", "exponential", "ssprk");
VOCABULARY(propagator, "auto", "leja", "krylov", "shift-invert", "chebyshev");
VOCABULARY(schedule, "equispaced", "revolve");
VOCABULARY(method, "lbfgsb", "descent");
VOCABULARY(phase, "setup", "direct-inhomogeneous", "direct-homogeneous", "adjoint-inhomogeneous",
           "adjoint-homogeneous");

const char *names_word(const struct vocabulary *names, unsigned value)
{
    return value < names->count ? names->words[value] : "unknown";
}

int names_value(const struct vocabulary *names, const char *word)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->words[i], word) == 0)
            return (int)i;
    return -1;
}

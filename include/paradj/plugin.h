/* A model of your own for paradj: q' = R(t, q, p) + F, where the job supplies the forcing F.
 *
 * Define `paradj_plugin`, build a shared library NAME.so, and put it in the workers' --plugin-dir:
 *
 *     cc -O2 -shared -fPIC -o plugins/NAME.so NAME.c
 *
 * An instance is called from one thread, for any times in any order, but other instances may be
 * running on other threads. So keep no mutable globals, and let a result depend on the call's
 * arguments alone. An output overlaps no input, and arrives filled with rubbish: write it all. */
#ifndef PARADJ_PLUGIN_H
#define PARADJ_PLUGIN_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Changes whenever a plugin has to be built again. */
#define PARADJ_PLUGIN_VERSION 1

/* The bytes in a `message`, where a callback that does not succeed may say why. */
#define PARADJ_MESSAGE_SIZE 512

enum paradj_status {
    PARADJ_DONE,
    PARADJ_SMALLER_STEP, /* q is outside the model's domain, as a step too long may leave it */
    PARADJ_FAILED,       /* the solve ends with the message */
};

struct paradj_setup {
    size_t size;                /* the job's model.size: the numbers in a state */
    const char *const *options; /* the text of each of option_names, or NULL if the job omits it */
    char *message;
};

/* Where a callback is evaluated. */
struct paradj_point {
    void *data; /* from `create` */
    size_t size;
    double t; /* on the job's clock */
    const double *q;
    const double *p; /* in the order of parameter_names */
    char *message;
};

/* Takes the entries of a sparse matrix, in any order. Repeated ones are summed. */
struct paradj_matrix {
    void (*add)(struct paradj_matrix *matrix, size_t row, size_t column, double value);
};

/* A cost and its gradients. Unlike other outputs these arrive zeroed, and none is NULL. */
struct paradj_cost {
    double value;
    double *by_state, *by_parameters;
};

typedef enum paradj_status paradj_product(const struct paradj_point *at, const double *x,
                                          double *out);

struct paradj_plugin {
    int version; /* PARADJ_PLUGIN_VERSION */

    /* Lists that end with NULL, or NULL for none. A job must give every parameter. */
    const char *const *parameter_names;
    const char *const *option_names;

    /* Optional. `create` checks the size and the options, whose text lasts only for the call. */
    enum paradj_status (*create)(const struct paradj_setup *setup, void **data);
    void (*destroy)(void *data);

    enum paradj_status (*rhs)(const struct paradj_point *at, double *out); /* R */
    paradj_product *tangent;                                               /* (∂R/∂q) x */
    paradj_product *adjoint;                                               /* (∂R/∂q)ᵀ x */

    /* With parameters, the second is required. The first lets `task: check` test more. */
    paradj_product *parameter_tangent; /* (∂R/∂p) x */
    paradj_product *parameter_adjoint; /* (∂R/∂p)ᵀ x */

    /* Optional: ∂R/∂q, which lets a stiff model be solved with factorisations. It is fastest to add
     * the same entries in the same order every time, zeros included. */
    enum paradj_status (*jacobian)(const struct paradj_point *at, struct paradj_matrix *matrix);

    /* Optional: the objective's term `plugin` is ∫ running_cost dt + terminal_cost. */
    enum paradj_status (*running_cost)(const struct paradj_point *at, struct paradj_cost *cost);
    enum paradj_status (*terminal_cost)(const struct paradj_point *at, struct paradj_cost *cost);
};

#ifdef __GNUC__
__attribute__((visibility("default")))
#endif
extern const struct paradj_plugin paradj_plugin;

#ifdef __cplusplus
}
#endif

#endif

/* Each derivative is compared with something that has already passed, so that the first failure
 * names the guilty callback: `tangent` with differences of `rhs`, then `adjoint` and `jacobian`
 * with `tangent`. Comparisons go by component, so that a stiff term does not hide a mild one. */
#include "worker/models/noise.h"
#include "worker/models/plugin/difference.h"
#include "worker/models/plugin/plugin.h"
#include "worker/numerics/vector.h"

#include <math.h>
#include <stdio.h>

/* What rounding may leave between two exact expressions, relative to the sum of their terms. */
static const double rounding = 1e-10;

/* The points lie off the job's own values, where a zero or a symmetry could hide a term. The later
 * offsets are for a model that refuses the earlier ones. */
static const double offsets[] = {0.2, -0.2, 0.01, -0.01, 0};
static const double times[] = {0, 0.382, 0.854}; /* fractions of the horizon */

typedef enum model_result cost_function(struct model *, double, const double *, struct cost,
                                        struct error *);

struct plugin_check {
    struct plugin *plugin;
    struct model *model;
    const struct model_operations *call;
    size_t n;
    uint64_t draws; /* of noise so far */
    struct error *err;

    double t;
    double *q, *p;      /* the point */
    double *v, *lambda; /* random directions for J and Jᵀ */
    double *magnitude;  /* of the terms in each component of R */
    double *image;      /* J v */
    double *claim, *moved_q, *moved_p, *by_parameters;
    struct difference difference;

    /* What is being differenced: R or a cost, along v or along a parameter. */
    cost_function *cost;
    size_t parameter; /* SIZE_MAX for v */
};

static double scale_of(double value, double fallback)
{
    return value != 0 ? fabs(value) : fallback;
}

/* Marks an output, so that any part that a callback leaves unwritten shows. */
static double *fill_with_nan(size_t count, double *out)
{
    for (size_t i = 0; i < count; i++)
        out[i] = NAN;
    return out;
}

static bool evaluate_moved(void *context, double h, double *out)
{
    struct plugin_check *c = context;
    vector_scale(c->n, 1, c->q, c->moved_q);
    vector_scale(c->plugin->parameter_count, 1, c->p, c->moved_p);
    if (c->parameter == SIZE_MAX)
        vector_add(c->n, h, c->v, c->moved_q);
    else
        c->moved_p[c->parameter] += h * scale_of(c->p[c->parameter], 1);
    struct error ignored;
    (void)c->call->set_parameters(c->model, c->moved_p, &ignored);
    const enum model_result result =
        c->cost ? c->cost(c->model, c->t, c->moved_q, (struct cost){.value = out}, &ignored)
                : c->call->rhs(c->model, c->t, c->moved_q, out, &ignored);
    (void)c->call->set_parameters(c->model, c->p, &ignored);
    return result == MODEL_DONE;
}

static bool find_difference(struct plugin_check *c, cost_function *cost, size_t parameter,
                            const double *magnitude)
{
    const size_t count = cost ? 1 : c->n;
    c->cost = cost;
    c->parameter = parameter;
    difference_find(&c->difference, count, evaluate_moved, c, magnitude);
    return isfinite(vector_norm(count, NULL, c->difference.doubt)) ||
           fail(c->err, ERROR_SOLVE,
                "plugin %s: its derivatives cannot be tested, because it refuses the values "
                "around the job's initial state and parameters, or is not finite there",
                c->plugin->problem->equation.plugin);
}

/* What a callback claims for some subject, and what an earlier one, the witness, makes of it. */
struct testimony {
    const char *callback, *subject, *witness;
    double claim, truth, doubt;
};

static bool judge(const struct plugin_check *c, struct testimony v)
{
    if (fabs(v.claim - v.truth) <= v.doubt)
        return true;
    const struct problem *problem = c->plugin->problem;
    return fail(
        c->err, ERROR_SOLVE,
        "plugin %s: `%s` is wrong: at t = %.12g it gives %.10g for %s, but %s gives %.10g%s",
        problem->equation.plugin, v.callback, problem->origin + c->t, v.claim, v.subject, v.witness,
        v.truth, isnan(v.claim) ? "; does it write its whole output?" : "");
}

static bool judge_components(const struct plugin_check *c, const char *callback, const char *along,
                             const double *claim)
{
    const struct difference *d = &c->difference;
    for (size_t i = 0; i < c->n; i++) {
        if (fabs(claim[i] - d->estimate[i]) <= d->doubt[i])
            continue;
        char subject[ERROR_TEXT_SIZE / 4];
        (void)snprintf(subject, sizeof subject, "component %zu along %s", i, along);
        return judge(c, (struct testimony){callback, subject, "differencing rhs", claim[i],
                                           d->estimate[i], d->doubt[i]});
    }
    return true;
}

static double absolute_dot(size_t n, const double *x, const double *y)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += fabs(x[i] * y[i]);
    return sum;
}

static bool try_point(struct plugin_check *c, double offset)
{
    const struct inputs *inputs = &c->plugin->problem->inputs;
    const double typical =
        scale_of(vector_norm(c->n, NULL, inputs->initial) / sqrt((double)c->n), 1);
    for (size_t i = 0; i < c->n; i++) {
        /* An entry that is tiny beside the rest is more likely near a zero than in other units. */
        const double scale = fmax(fabs(inputs->initial[i]), typical / 100);
        c->q[i] = inputs->initial[i] + offset * scale * (2 + noise_at(c->draws++)) / 3;
        c->v[i] = scale * noise_at(c->draws++);
    }
    for (size_t k = 0; k < c->plugin->parameter_count; k++) {
        const double scale = scale_of(inputs->parameters[k], 1);
        c->p[k] = inputs->parameters[k] + offset * scale * (2 + noise_at(c->draws++)) / 3;
    }
    if (!c->call->set_parameters(c->model, c->p, c->err) ||
        c->call->rhs(c->model, c->t, c->q, fill_with_nan(c->n, c->magnitude), c->err) != MODEL_DONE)
        return false;
    return isfinite(vector_norm(c->n, NULL, c->magnitude)) ||
           fail(c->err, ERROR_SOLVE,
                "plugin %s: `rhs` is not finite at the initial state; does it write its whole "
                "output?",
                c->plugin->problem->equation.plugin);
}

static bool choose_point(struct plugin_check *c)
{
    for (size_t k = 0; k < sizeof offsets / sizeof *offsets; k++) {
        if (try_point(c, offsets[k]))
            return true;
    }
    return false;
}

static bool check_tangent(struct plugin_check *c)
{
    /* J q and J v show the size of terms that cancel in R. */
    if (c->call->tangent(c->model, c->t, c->q, c->q, c->claim, c->err) != MODEL_DONE ||
        c->call->tangent(c->model, c->t, c->q, c->v, fill_with_nan(c->n, c->image), c->err) !=
            MODEL_DONE)
        return false;
    for (size_t i = 0; i < c->n; i++) {
        const double terms = fabs(c->image[i]) + fabs(c->claim[i]);
        c->magnitude[i] = fabs(c->magnitude[i]) + (isfinite(terms) ? terms : 0);
    }
    return find_difference(c, NULL, SIZE_MAX, c->magnitude) &&
           judge_components(c, "tangent", "a random direction", c->image);
}

static bool check_adjoint(struct plugin_check *c)
{
    /* Every equation gets the same say, whatever its units. */
    const double typical = scale_of(vector_norm(c->n, NULL, c->magnitude), 1);
    for (size_t i = 0; i < c->n; i++)
        c->lambda[i] = noise_at(c->draws++) / scale_of(c->magnitude[i], typical);
    if (c->call->adjoint(c->model, c->t, c->q, c->lambda, fill_with_nan(c->n, c->claim), c->err) !=
        MODEL_DONE)
        return false;
    const double terms =
        absolute_dot(c->n, c->claim, c->v) + absolute_dot(c->n, c->lambda, c->magnitude);
    return judge(c, (struct testimony){"adjoint", "λᵀJv with random λ and v", "tangent",
                                       vector_dot(c->n, c->claim, c->v),
                                       vector_dot(c->n, c->lambda, c->image), rounding * terms});
}

static bool check_jacobian(struct plugin_check *c)
{
    if (!c->call->shifted_solve)
        return true;
    struct jacobian *jacobian = &c->plugin->jacobian;
    if (!c->call->linearise(c->model, c->t, c->q, c->err) || !jacobian_assemble(jacobian, c->err))
        return false;
    const struct matrix *a = &jacobian->matrix;
    matrix_apply(a, c->v, c->claim);
    for (size_t i = 0; i < c->n; i++) {
        double terms = c->magnitude[i];
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            terms += fabs(a->value[k] * c->v[a->column[k]]);
        if (fabs(c->claim[i] - c->image[i]) <= rounding * terms)
            continue;
        char subject[ERROR_TEXT_SIZE / 4];
        (void)snprintf(subject, sizeof subject, "row %zu times a random vector", i);
        return judge(c, (struct testimony){"jacobian", subject, "tangent", c->claim[i], c->image[i],
                                           rounding * terms});
    }
    return true;
}

static bool check_parameter_tangent(struct plugin_check *c, size_t parameter, const char *name)
{
    struct plugin *plugin = c->plugin;
    if (!plugin->library.table->parameter_tangent)
        return true;
    for (size_t k = 0; k < plugin->parameter_count; k++)
        c->moved_p[k] = plugin->job_index[k] == parameter ? scale_of(c->p[parameter], 1) : 0;
    const struct paradj_point at = plugin_point(plugin, c->t, c->q);
    const enum paradj_status status =
        plugin->library.table->parameter_tangent(&at, c->moved_p, fill_with_nan(c->n, c->claim));
    return plugin_result(&at, plugin, "parameter_tangent", status, c->err) == MODEL_DONE &&
           judge_components(c, "parameter_tangent", name, c->claim);
}

static bool check_parameters(struct plugin_check *c)
{
    const size_t count = c->plugin->parameter_count;
    for (size_t k = 0; k < count; k++)
        c->by_parameters[k] = 0;
    fill_with_nan(count, c->plugin->by_parameters);
    if (!c->call->parameter_gradient(c->model, c->t, c->q, c->lambda, c->by_parameters, c->err))
        return false;
    for (size_t k = 0; k < count; k++) {
        const char *name = c->plugin->problem->equation.parameter_names[k];
        const double scale = scale_of(c->p[k], 1);
        const struct difference *d = &c->difference;
        if (!find_difference(c, NULL, k, c->magnitude) || !check_parameter_tangent(c, k, name) ||
            !judge(c, (struct testimony){"parameter_adjoint", name, "differencing rhs",
                                         c->by_parameters[k],
                                         vector_dot(c->n, c->lambda, d->estimate) / scale,
                                         absolute_dot(c->n, c->lambda, d->doubt) / scale}))
            return false;
    }
    return true;
}

static bool check_cost(struct plugin_check *c, cost_function *cost, const char *callback)
{
    double value = 0;
    if (!cost)
        return true;
    if (cost(c->model, c->t, c->q, (struct cost){&value, c->claim, c->by_parameters}, c->err) !=
        MODEL_DONE)
        return false;
    const struct difference *d = &c->difference;
    const double magnitude = sqrt((double)c->n) * fabs(value);
    const char *witness = "differencing its value";
    if (!find_difference(c, cost, SIZE_MAX, &magnitude) ||
        !judge(c, (struct testimony){callback, "by_state along a random direction", witness,
                                     vector_dot(c->n, c->claim, c->v), *d->estimate, *d->doubt}))
        return false;
    for (size_t k = 0; k < c->plugin->parameter_count; k++) {
        const char *name = c->plugin->problem->equation.parameter_names[k];
        const double scale = scale_of(c->p[k], 1);
        if (!find_difference(c, cost, k, &magnitude) ||
            !judge(c, (struct testimony){callback, name, witness, c->by_parameters[k],
                                         *d->estimate / scale, *d->doubt / scale}))
            return false;
    }
    return true;
}

static bool allocate(struct plugin_check *c, struct arena *arena)
{
    double **const states[] = {&c->q,
                               &c->v,
                               &c->lambda,
                               &c->image,
                               &c->claim,
                               &c->magnitude,
                               &c->moved_q,
                               &c->difference.estimate,
                               &c->difference.doubt};
    for (size_t k = 0; k < sizeof states / sizeof *states; k++)
        *states[k] = arena_doubles(arena, c->n, 1);
    c->difference.work = arena_doubles(arena, c->n, DIFFERENCE_WORK);
    c->p = arena_doubles(arena, c->plugin->parameter_count, 1);
    c->moved_p = arena_doubles(arena, c->plugin->parameter_count, 1);
    c->by_parameters = arena_doubles(arena, c->plugin->parameter_count, 1);
    return !arena->failed || fail_memory(c->err);
}

bool model_check(struct model *model, const struct problem *problem, struct error *err)
{
    if (problem->equation.kind != MODEL_PLUGIN)
        return true;
    struct plugin_check c = {
        .plugin = (struct plugin *)model,
        .model = model,
        .call = model->operations,
        .n = model->size,
        .err = err,
    };
    struct arena arena = {0};
    bool ok = allocate(&c, &arena);
    for (size_t k = 0; ok && k < sizeof times / sizeof *times; k++) {
        c.t = times[k] * problem->duration;
        ok = choose_point(&c) && check_tangent(&c) && check_adjoint(&c) && check_jacobian(&c) &&
             check_parameters(&c) && check_cost(&c, c.call->running_cost, "running_cost");
        c.t = problem->duration;
        ok = ok && check_cost(&c, c.call->terminal_cost, "terminal_cost");
    }
    arena_release(&arena);
    return c.call->set_parameters(model, problem->inputs.parameters, err) && ok;
}

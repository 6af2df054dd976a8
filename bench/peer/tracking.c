/* J = w ∫ ‖q - target‖² dt under the forcing shape · sin t, and its gradient for the shape. */
#include "bench/peer/peer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An explicit method's steps are far shorter than interpolation needs. Nodes are kept no closer
 * than this part of the horizon, or of the time so far while the first transient lasts. */
static const double horizon_spacing = 1.0 / 500, transient_spacing = 0.05;

struct node {
    double t;
    double *value, *slope;
};

struct tracking {
    const struct job *job;
    double *shape, *target;
    struct node *nodes;
    size_t count, at;
    double *state, *misfit, state_time; /* the last interpolation */
};

static struct node new_node(size_t size)
{
    return (struct node){0, new_doubles(size), new_doubles(size)};
}

static void free_node(struct node node)
{
    free(node.value);
    free(node.slope);
}

static void take_node(const struct job *job, const struct integrator *integrator, double t,
                      struct node *node)
{
    node->t = t;
    memcpy(node->value, integrator_state(integrator), job->grid.size * sizeof(double));
    integrator_slope(integrator, t, node->slope);
}

static double step_to_next_node(const struct job *job, struct integrator *integrator, double from)
{
    const double least = from + fmin(horizon_spacing * job->end, transient_spacing * from);
    double t = integrator_step(integrator, job->end);
    while (t < least && t < job->end)
        t = integrator_step(integrator, job->end);
    return t;
}

static void direct_rate(void *context, double t, const double *q, double *out)
{
    const struct tracking *s = context;
    grid_rate(&s->job->grid, q, sin(t), s->shape, out);
}

/* The direct state at the adjoint's time, which runs backwards, by cubic Hermite interpolation. */
static const double *direct_state(void *context, double reversed, const double *adjoint)
{
    (void)adjoint;
    struct tracking *s = context;
    const double t = s->job->end - reversed;
    if (t == s->state_time)
        return s->state;
    while (s->at > 0 && s->nodes[s->at].t > t)
        s->at--;
    while (s->at + 2 < s->count && s->nodes[s->at + 1].t < t)
        s->at++;
    const struct node a = s->nodes[s->at], b = s->nodes[s->at + 1];
    const double h = b.t - a.t, x = (t - a.t) / h, rise = x * x * (3 - 2 * x);
    const double early = h * x * (1 - x) * (1 - x), late = h * x * x * (x - 1);
    double *restrict state = s->state, *restrict misfit = s->misfit;
    const size_t size = s->job->grid.size;
#pragma omp simd
    for (size_t i = 0; i < size; i++) {
        state[i] =
            (1 - rise) * a.value[i] + rise * b.value[i] + early * a.slope[i] + late * b.slope[i];
        misfit[i] = state[i] - s->target[i];
    }
    s->state_time = t;
    return s->state;
}

static void adjoint_rate(void *context, double reversed, const double *adjoint, double *out)
{
    struct tracking *s = context;
    const double *q = direct_state(s, reversed, adjoint);
    grid_linearised(&s->job->grid, true, q, adjoint, 2 * s->job->weight, s->misfit, out);
}

static void solve_direct(struct tracking *s)
{
    const struct job *job = s->job;
    const struct ode ode = {&job->grid, false, job->direct_scale, direct_rate, NULL, s};
    double *initial = read_doubles(job->folder, "initial", NULL);
    struct integrator *integrator = integrator_new(&ode, job->method, initial);
    double t = 0;
    for (;;) {
        struct node *nodes = realloc(s->nodes, (s->count + 1) * sizeof *nodes);
        require(nodes != NULL, "allocating memory");
        s->nodes = nodes;
        nodes[s->count] = new_node(job->grid.size);
        take_node(job, integrator, t, &nodes[s->count++]);
        if (t >= job->end)
            break;
        t = step_to_next_node(job, integrator, t);
    }
    integrator_destroy(integrator);
    free(initial);
}

/* Both integrals use  ∫ f = h (f₀ + f₁) / 2 + h² (f₀' - f₁') / 12  between nodes, which costs far
 * less than quadrature variables that the integrator carries. */
static double objective(const struct tracking *s)
{
    double total = 0;
    for (size_t k = 0; k < s->count; k++) {
        const struct node node = s->nodes[k];
        const double before = k > 0 ? node.t - s->nodes[k - 1].t : 0;
        const double after = k + 1 < s->count ? s->nodes[k + 1].t - node.t : 0;
        double value = 0, slope = 0;
        for (size_t i = 0; i < s->job->grid.size; i++) {
            const double misfit = node.value[i] - s->target[i];
            value += misfit * misfit;
            slope += 2 * misfit * node.slope[i];
        }
        total += (before + after) / 2 * value + (after * after - before * before) / 12 * slope;
    }
    return s->job->weight * total;
}

/* Adds a node's part of ∫ sin t · λ dt, given the gaps on either side. */
static void add_gradient(const struct job *job, struct node node, double before, double after,
                         double *gradient)
{
    const double t = job->end - node.t, correction = (after * after - before * before) / 12;
    const double of_value = (before + after) / 2 * sin(t) - correction * cos(t);
    const double of_slope = correction * sin(t);
    for (size_t i = 0; i < job->grid.size; i++)
        gradient[i] += of_value * node.value[i] + of_slope * node.slope[i];
}

static void solve_adjoint(struct tracking *s, double *gradient)
{
    const struct job *job = s->job;
    const struct ode ode = {&job->grid, true, job->adjoint_scale, adjoint_rate, direct_state, s};
    struct integrator *integrator = integrator_new(&ode, job->method, NULL);
    struct node node = new_node(job->grid.size);
    double before = 0;
    take_node(job, integrator, 0, &node);
    while (node.t < job->end) {
        const double t = step_to_next_node(job, integrator, node.t);
        add_gradient(job, node, before, t - node.t, gradient);
        before = t - node.t;
        take_node(job, integrator, t, &node);
    }
    add_gradient(job, node, before, 0, gradient);
    free_node(node);
    integrator_destroy(integrator);
}

double solve_tracking(const struct job *job)
{
    const size_t size = job->grid.size;
    struct tracking s = {
        .job = job,
        .shape = read_doubles(job->folder, "shape", NULL),
        .target = read_doubles(job->folder, "target", NULL),
        .state = new_doubles(size),
        .misfit = new_doubles(size),
        .state_time = -1,
    };
    double *gradient = new_doubles(size);
    solve_direct(&s);
    const double value = objective(&s);
    solve_adjoint(&s, gradient);
    write_doubles(job->folder, "gradient", gradient, size);
    for (size_t k = 0; k < s.count; k++)
        free_node(s.nodes[k]);
    free(s.nodes);
    free(s.shape);
    free(s.target);
    free(s.state);
    free(s.misfit);
    free(gradient);
    return value;
}

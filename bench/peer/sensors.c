/* J = w Σ ‖C q(tₖ) - yₖ‖² for q' = A q + B u(t), and its gradient for the values of u, which is
 * linear between the evenly spaced tₖ. The equation is linear, so no trajectory is stored. */
#include "bench/peer/peer.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_ACTUATORS = 64
};

/* A tall matrix as the runs of consecutive entries in its columns, so that its loops vectorise. */
struct runs {
    size_t count;
    struct run {
        size_t column, from, to;
    } * run;
    double *dense;
    size_t rows;
};

struct sensors {
    const struct job *job;
    size_t actuators, probes, pieces;
    struct runs b, ab;
    double *signal, *places, *misfits;
    size_t piece; /* the one being crossed */
};

/* Bᵀλ and its derivative (A B)ᵀλ, at one time. */
struct projection {
    double t;
    double value[MOST_ACTUATORS], slope[MOST_ACTUATORS];
};

static struct runs find_runs(double *dense, size_t rows, size_t columns)
{
    struct runs runs = {0, calloc(rows * columns, sizeof *runs.run), NULL, rows};
    require(runs.run != NULL, "allocating memory");
    runs.dense = dense;
    for (size_t j = 0; j < columns; j++) {
        const double *column = dense + j * rows;
        for (size_t i = 0; i < rows; i++) {
            if (column[i] == 0)
                continue;
            if (i == 0 || column[i - 1] == 0)
                runs.run[runs.count++] = (struct run){j, i, i};
            runs.run[runs.count - 1].to = i + 1;
        }
    }
    return runs;
}

static void add_transposed(const struct runs *runs, const double *x, double *out)
{
    for (const struct run *run = runs->run; run < runs->run + runs->count; run++) {
        const double *column = runs->dense + run->column * runs->rows;
        double sum = 0;
        for (size_t i = run->from; i < run->to; i++)
            sum += column[i] * x[i];
        out[run->column] += sum;
    }
}

static double knot(const struct sensors *s, size_t k)
{
    return s->job->end * (double)k / (double)s->pieces;
}

static void direct_rate(void *context, double t, const double *q, double *out)
{
    const struct sensors *s = context;
    const double x = (t - knot(s, s->piece)) / knot(s, 1);
    const double *early = s->signal + s->piece * s->actuators, *late = early + s->actuators;
    grid_rate(&s->job->grid, q, 0, NULL, out);
    for (const struct run *run = s->b.run; run < s->b.run + s->b.count; run++) {
        const double *column = s->b.dense + run->column * s->b.rows;
        const double u = (1 - x) * early[run->column] + x * late[run->column];
#pragma omp simd
        for (size_t i = run->from; i < run->to; i++)
            out[i] += u * column[i];
    }
}

static void adjoint_rate(void *context, double reversed, const double *adjoint, double *out)
{
    (void)reversed;
    const struct sensors *s = context;
    grid_linearised(&s->job->grid, true, NULL, adjoint, 0, NULL, out);
}

static double solve_direct(struct sensors *s)
{
    const struct job *job = s->job;
    const struct ode ode = {&job->grid, false, job->direct_scale, direct_rate, NULL, s};
    struct integrator *integrator = integrator_new(&ode, job->method, NULL);
    double t = 0, total = 0;
    for (s->piece = 0; s->piece < s->pieces; s->piece++) {
        while (t < knot(s, s->piece + 1))
            t = integrator_step(integrator, knot(s, s->piece + 1));
        double *misfit = s->misfits + s->piece * s->probes;
        for (size_t i = 0; i < s->probes; i++) {
            misfit[i] = integrator_state(integrator)[(size_t)s->places[i]] - misfit[i];
            total += misfit[i] * misfit[i];
        }
    }
    integrator_destroy(integrator);
    return job->weight * total;
}

static struct projection project(const struct sensors *s, double t, const double *adjoint)
{
    struct projection p = {.t = t};
    add_transposed(&s->b, adjoint, p.value);
    add_transposed(&s->ab, adjoint, p.slope);
    return p;
}

/* Adds one end's part of ∫ hat(t) Bᵀλ dt over a step, for the two hats of reversed piece k, by the
 * trapezoidal rule with its correction for the slopes. `h` is negative at the step's later end. */
static void add_gradient(const struct sensors *s, size_t k, const struct projection *p, double h,
                         double *gradient)
{
    const double width = knot(s, 1), x = (p->t - knot(s, k)) / width;
    const double half = (h < 0 ? -h : h) / 2, correction = h * half / 6;
    double *early = gradient + (s->pieces - 1 - k) * s->actuators, *late = early + s->actuators;
    for (size_t j = 0; j < s->actuators; j++) {
        const double whole = half * p->value[j] + correction * p->slope[j];
        const double part = x * whole + correction * p->value[j] / width;
        early[j] += part;
        late[j] += whole - part;
    }
}

static void solve_adjoint(struct sensors *s, double *gradient)
{
    const struct job *job = s->job;
    const struct ode ode = {&job->grid, true, job->adjoint_scale, adjoint_rate, NULL, s};
    struct integrator *integrator = integrator_new(&ode, job->method, NULL);
    double *adjoint = integrator_state(integrator);
    for (size_t k = 0; k < s->pieces; k++) {
        const double *misfit = s->misfits + (s->pieces - 1 - k) * s->probes;
        for (size_t i = 0; i < s->probes; i++)
            adjoint[(size_t)s->places[i]] += 2 * job->weight * misfit[i];
        integrator_restart(integrator, knot(s, k));
        struct projection from = project(s, knot(s, k), adjoint);
        while (from.t < knot(s, k + 1)) {
            const double t = integrator_step(integrator, knot(s, k + 1));
            const struct projection to = project(s, t, adjoint);
            add_gradient(s, k, &from, to.t - from.t, gradient);
            add_gradient(s, k, &to, from.t - to.t, gradient);
            from = to;
        }
    }
    integrator_destroy(integrator);
}

double solve_sensors(const struct job *job)
{
    const size_t size = job->grid.size;
    size_t entries = 0, values = 0;
    struct sensors s = {.job = job};
    double *b = read_doubles(job->folder, "shape", &entries), *ab = new_doubles(entries);
    s.signal = read_doubles(job->folder, "signal", &values);
    s.places = read_doubles(job->folder, "places", &s.probes);
    s.misfits = read_doubles(job->folder, "readings", NULL);
    s.actuators = entries / size;
    require(s.actuators > 0 && s.actuators <= MOST_ACTUATORS, "reading the actuators");
    s.pieces = values / s.actuators - 1;
    for (size_t j = 0; j < s.actuators; j++)
        grid_rate(&job->grid, b + j * size, 0, NULL, ab + j * size);
    s.b = find_runs(b, size, s.actuators);
    s.ab = find_runs(ab, size, s.actuators);

    double *gradient = new_doubles(values);
    const double value = solve_direct(&s);
    solve_adjoint(&s, gradient);
    write_doubles(job->folder, "gradient", gradient, values);
    free(gradient);
    free(s.b.run);
    free(s.ab.run);
    free(s.signal);
    free(s.places);
    free(s.misfits);
    free(b);
    free(ab);
    return value;
}

/* Every stepper and propagator against the Taylor series of the dense exponential, taken in long
 * double over steps too short for it to lose digits. */
#include "tests/testing.h"
#include "worker/models/models.h"
#include "worker/numerics/march.h"
#include "worker/numerics/propagators/spectrum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LARGEST = 70, /* above the largest Krylov space */
    SOURCE_TERMS = 5,
    SAMPLES = 8,
    TAYLOR_DEGREE = 24,
};

static const double tolerance = 1e-9, horizon = 2;

/* A is tridiagonal, with seeded entries of about these sizes. */
struct kind {
    const char *name;
    size_t size;
    double lower, diagonal, upper;
};

static const struct kind kinds[] = {
    {"diffusion", LARGEST, 150, -302, 150},
    {"advection", LARGEST, 40, -41, 1},
    {"waves", LARGEST, 20, 0, -20},
    {"transient growth", 12, 0, -2, 8},
    {"unstable", 9, 1, 2, 1},
    {"zero", 3, 0, 0, 0},
    {"scalar", 1, 0, -300, 0},
    {"minus identity", 5, 0, -1, 0},
};

struct system {
    struct problem problem;
    double start[LARGEST], shape[LARGEST];
    size_t terms;
    double signal[SOURCE_TERMS]; /* in powers of t */
    /* At the times horizon (i + 1) / SAMPLES: the state, and its integral from 0. */
    double exact[SAMPLES][LARGEST], integral[SAMPLES][LARGEST];
};

static double noise(unsigned short seed[3])
{
    return 2 * erand48(seed) - 1;
}

static void build(struct system *system, const struct kind *kind, size_t terms, bool from_rest)
{
    const size_t n = kind->size;
    unsigned short seed[3] = {(unsigned short)n, (unsigned short)terms, from_rest};
    struct error err;
    *system =
        (struct system){.problem = {.equation = {.size = n}, .duration = horizon}, .terms = terms};
    struct matrix *a = &system->problem.equation.a;
    assert_true(matrix_alloc(a, n, n, 3 * n - 2, &system->problem.arena, &err));
    const double entries[] = {kind->lower, kind->diagonal, kind->upper};
    for (size_t i = 0, k = 0; i < n; i++) {
        for (size_t j = i > 0 ? i - 1 : 0; j <= i + 1 && j < n; j++, k++) {
            a->column[k] = (uint32_t)j;
            a->value[k] =
                entries[j + 1 - i] * (j == i && kind->upper != 0 ? 1 + noise(seed) / 200 : 1);
        }
        a->start[i + 1] = k;
        system->start[i] = from_rest ? 0 : noise(seed);
        system->shape[i] = 3 * noise(seed);
    }
    for (size_t k = 0; k < terms; k++)
        system->signal[k] = noise(seed);
}

/* The coefficient of (τ - t)ᵏ in the signal. */
static long double signal_term(const struct system *system, long double t, size_t k)
{
    long double sum = 0, factor = 1;
    for (size_t j = k; j < system->terms; j++) {
        sum += system->signal[j] * factor;
        factor *= t * (long double)(j + 1) / (long double)(j + 1 - k);
    }
    return sum;
}

static void taylor_step(const struct system *system, long double t, long double h, long double *x,
                        long double *integral)
{
    const struct matrix *a = &system->problem.equation.a;
    long double term[LARGEST], next[LARGEST], power = 1;
    memcpy(term, x, sizeof term);
    for (size_t k = 0; k < TAYLOR_DEGREE; k++) {
        const long double signal = signal_term(system, t, k) * power,
                          weight = h / (long double)(k + 1);
        for (size_t i = 0; i < a->rows; i++) {
            next[i] = system->shape[i] * signal;
            for (size_t e = a->start[i]; e < a->start[i + 1]; e++)
                next[i] += a->value[e] * term[a->column[e]];
        }
        for (size_t i = 0; i < a->rows; i++) {
            integral[i] += weight * term[i];
            term[i] = weight * next[i];
            x[i] += term[i];
        }
        power *= h;
    }
}

static void solve_exactly(struct system *system, const struct kind *kind)
{
    const size_t steps =
        1 + (size_t)((fabs(kind->lower) + fabs(kind->diagonal) + fabs(kind->upper)) / SAMPLES *
                     horizon);
    const long double h = (long double)horizon / (long double)(SAMPLES * steps);
    long double x[LARGEST], integral[LARGEST] = {0};
    for (size_t i = 0; i < LARGEST; i++)
        x[i] = system->start[i];
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        for (size_t step = 0; step < steps; step++)
            taylor_step(system, h * (long double)(sample * steps + step), h, x, integral);
        for (size_t i = 0; i < LARGEST; i++) {
            system->exact[sample][i] = (double)x[i];
            system->integral[sample][i] = (double)integral[i];
        }
    }
}

static void signal_curve(const struct system *system, struct curve *curve)
{
    struct gauss_rule rule;
    struct error err;
    double values[SOURCE_TERMS];
    curve_reset(curve, 1);
    const size_t terms = system->terms > 0 ? system->terms : 1;
    legendre_rule(terms, &rule);
    for (size_t i = 0; i < terms; i++)
        values[i] = (double)signal_term(system, interval_time(0, horizon, rule.node[i]), 0);
    double *piece = curve_append(curve, 0, horizon, terms, &err);
    series_through_nodes(1, (struct block){values, terms, 1}, &rule,
                         (struct block){piece, terms, 1});
}

static void assert_near(const char *what, size_t n, const double *got, const double *wanted,
                        double scale)
{
    double error = 0;
    for (size_t i = 0; i < n; i++)
        error = hypot(error, got[i] - wanted[i]);
    if (!(error <= 20 * tolerance * scale))
        fail_msg("%s is off by %g of %g", what, error, scale);
}

/* Compares the samples in the last window, as the series or the trace has them. */
static void check_window(const struct march *march, const struct system *system, double scale)
{
    const size_t n = system->problem.equation.size;
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        const double t = horizon * (double)(sample + 1) / SAMPLES;
        double value[LARGEST];
        if (t <= march->from || t > march->clock)
            continue;
        if (march->request.wants_series)
            series_value(n, march->series, interval_position(march->from, march->clock, t), value);
        else
            curve_value(&march->request.record.taps->trace, t, value);
        assert_near("a sample", n, value, system->exact[sample], scale);
    }
}

static void check_march(struct system *system, struct flow flow, bool wants_series)
{
    const size_t n = system->problem.equation.size;
    struct arena arena = {0};
    struct error err = {0};
    struct march *march = march_new(n, n, 1, &arena);
    const struct probe identity = probe_of_matrix(&(struct matrix){0}, n);
    struct tap tap = {&identity, TAP_INTEGRALS, horizon / SAMPLES,
                      .seen = arena_doubles(&arena, RECORDER_BASIS, n)};
    double edges[] = {0, horizon}, integral[LARGEST] = {0},
           scale = vector_norm(n, NULL, system->start);
    const struct curve one = {1, 1, edges, (size_t[]){0, 1}, (double[]){1}, 0, 0}, *tests = &one;
    const struct march_request request = {wants_series, .is_read = true,
                                          .record = {0, &tap, !wants_series, &tests, 1}};
    for (size_t sample = 0; sample < SAMPLES; sample++)
        scale = fmax(scale, vector_norm(n, NULL, system->exact[sample]));

    assert_true(spectrum_estimate(flow.generator, &march->propagator.krylov.arnoldi, &err));
    assert_true(march_begin(march, &flow, &request, 0, system->start, &err));
    while (march->clock < horizon) {
        if (!march_step(march, horizon, &err))
            fail_msg("%s", err.text);
        check_window(march, system, scale);
        vector_add(n, 1, recorder_integrals(&march->recorder).data, integral);
    }
    assert_near("the last state", n, march->state, system->exact[SAMPLES - 1], scale);
    assert_near("the integral", n, integral, system->integral[SAMPLES - 1], scale);
    curve_release(&tap.trace);
    march_release(march);
    arena_release(&arena);
}

static void check_system(struct system *system, struct flow flow)
{
    const size_t n = system->problem.equation.size;
    struct error err;
    struct curve signal = {0};
    struct generator generator = {.model = model_new(&system->problem, NULL, &err)};
    assert_true(generator.model->operations->set_parameters(generator.model, NULL, &err));
    generator.model->weights[0] = NULL; /* errors are compared in the plain norm */
    signal_curve(system, &signal);
    const struct probe shape = probe_of_rows((struct block){system->shape, 1, n}, n);
    flow.generator = &generator;
    flow.accuracy = (struct accuracy){tolerance, 0, horizon, 1e8};
    flow.loads = &(struct load){{.parts = {&signal}}, &shape, 1};
    flow.load_count = 1;
    check_march(system, flow, false);
    check_march(system, flow, true);
    generator.model->operations->destroy(generator.model);
    curve_release(&signal);
}

static void follows_the_dense_exponential(void **state)
{
    const size_t terms[] = {0, 1, 2, SOURCE_TERMS};
    struct system system;
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        for (size_t j = 0; j < sizeof terms / sizeof *terms; j++) {
            build(&system, &kinds[i], terms[j], j % 2 == 1);
            solve_exactly(&system, &kinds[i]);
            check_system(&system, *(struct flow *)*state);
            arena_release(&system.problem.arena);
        }
    }
}

int main(void)
{
    struct flow chebyshev = {.stepper = STEPPER_EXPONENTIAL, .propagator = PROPAGATOR_CHEBYSHEV};
    struct flow leja = {.stepper = STEPPER_EXPONENTIAL, .propagator = PROPAGATOR_LEJA};
    struct flow krylov = {.stepper = STEPPER_EXPONENTIAL, .propagator = PROPAGATOR_KRYLOV};
    struct flow inverted = {.stepper = STEPPER_EXPONENTIAL, .propagator = PROPAGATOR_SHIFT_INVERT};
    struct flow rk45 = {.stepper = STEPPER_RK45, .propagator = PROPAGATOR_CHEBYSHEV};
    struct flow ssprk = {.stepper = STEPPER_SSPRK, .propagator = PROPAGATOR_CHEBYSHEV};
    const struct CMUnitTest tests[] = {
        {"chebyshev", follows_the_dense_exponential, .initial_state = &chebyshev},
        {"leja", follows_the_dense_exponential, .initial_state = &leja},
        {"krylov", follows_the_dense_exponential, .initial_state = &krylov},
        {"shift-invert", follows_the_dense_exponential, .initial_state = &inverted},
        {"rk45", follows_the_dense_exponential, .initial_state = &rk45},
        {"ssprk", follows_the_dense_exponential, .initial_state = &ssprk},
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

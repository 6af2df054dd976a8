#include "worker/algorithms/workload.h"

#include "worker/numerics/propagators/expansion.h"

#include <math.h>

/* Seconds for each number of one vector, when it is read or written beside many others. */
static const double streamed = 3e-10;

/* Scalar work: of any step; of one term in one piece of a step's table; of a Krylov projection. */
static const double step_seconds = 4e-6, table_seconds = 2e-7, projection_seconds = 1e-5;

/* The windows of a smooth solution once its transient has passed, and the ratio between the lengths
 * of those that cross the transient. */
static const double smooth_windows = 4, transient_growth = 5;

/* Collocation takes a few steps, and one more for so many radians of the fastest oscillation, at a
 * tolerance of 1. Each sweep gains so many digits. */
static const double collocation_nodes = 12, collocation_steps = 3, collocation_radians = 40,
                    sweep_digits = 4;

/* Accuracy takes twice the explicit steps once the fastest oscillation has turned so far. */
static const double lively_radians = 55;

/* A solve of fewer pieces is mostly transient, or has a source of high degree. */
static const double leading_pieces = 16;

/* The longest step, times the decay and times the frequency. */
static const struct reach {
    double decay, height;
} reaches[] = {
    [PROPAGATOR_LEJA] = {3000, 4},
    [PROPAGATOR_KRYLOV] = {100, 20},
    [PROPAGATOR_SHIFT_INVERT] = {INFINITY, 10},
    [PROPAGATOR_CHEBYSHEV] = {600000, 3000},
};

static const struct explicit_scheme {
    double stages, vectors; /* of a step; the vectors that its combinations read and write */
    double basis, samples;  /* the vectors of its dense output, and its distinct times */
    struct reach reach;
    double steps, order; /* accuracy takes `steps` times the tolerance to the -1 / order */
} schemes[] = {
    [STEPPER_RK45] = {6, 46, 7, 5, {3.3, 1}, 1.5, 5},
    [STEPPER_SSPRK] = {10, 24, 4, 6, {13, 2}, 1, 4},
};

static double digits(const struct workload *load, double length)
{
    return fmax(log(load->horizon / length / load->tolerance), 1);
}

static double transient_windows(const struct workload *load, double length)
{
    return log1p(load->decay * length / LEGENDRE_TERMS) / log(transient_growth);
}

double workload_windows(const struct workload *load)
{
    return smooth_windows + transient_windows(load, load->horizon / smooth_windows);
}

double workload_terms(const struct workload *load)
{
    return fmin(4 + 0.6 * digits(load, load->horizon), LEGENDRE_TERMS);
}

/* Whether most steps will take a lead of Taylor terms. */
static bool takes_leads(const struct workload *load, enum propagator_kind kind,
                        const struct duty *duty)
{
    return kind == PROPAGATOR_CHEBYSHEV && !duty->has_windows && duty->pieces >= leading_pieces &&
           duty->sources <= EXPANSION_LEAD &&
           (load->decay / 4 + load->height / 2) * duty->length <=
               expansion_lead_reach * duty->pieces;
}

/* Of the polynomial or the Krylov space, for one step that must gain so many digits. */
static double degree(const struct workload *load, enum propagator_kind kind, double length,
                     double wanted)
{
    const double polynomial = 1 + sqrt(load->decay * length * wanted) + 1.5 * load->height * length;
    return load->surplus *
           (kind == PROPAGATOR_SHIFT_INVERT ? fmin(wanted, polynomial) : polynomial);
}

static double product_seconds(const struct workload *load, enum propagator_kind kind, double degree)
{
    const double orthogonal = 2 * degree * load->size * streamed + projection_seconds;
    if (kind == PROPAGATOR_SHIFT_INVERT)
        return load->costs.solve_seconds + orthogonal;
    return load->costs.product_seconds + (kind == PROPAGATOR_KRYLOV ? orthogonal : 0);
}

/* One shift serves a long step and the short times that are read within it only at a higher degree,
 * which grows with about the fourth root of their ratio. */
static double stretch(enum propagator_kind kind, const struct duty *duty, double steps)
{
    return kind == PROPAGATOR_SHIFT_INVERT ? pow(fmax(duty->strides / steps, 1), 0.25) : 1;
}

/* So many equal steps over the duty's length, or more if the propagator needs them. */
static struct solve_effort propagate(const struct workload *load, enum propagator_kind kind,
                                     const struct duty *duty, double steps)
{
    const struct reach reach = reaches[kind];
    /* Shift-and-invert grades its steps where a fast oscillation may be hiding. */
    if (kind == PROPAGATOR_SHIFT_INVERT)
        steps *= 1 + log1p(load->frequency * duty->length / steps) / 2;
    steps =
        fmax(steps, duty->length * fmax(load->decay / reach.decay, load->height / reach.height));
    const bool leads = takes_leads(load, kind, duty);
    const double length = duty->length / steps;
    const double each = stretch(kind, duty, steps) *
                        degree(load, kind, length,
                               digits(load, leads && load->errors_fade ? load->horizon : length));
    const double sources = duty->sources * (leads ? EXPANSION_LEAD / each : 1);

    /* Vectors are combined in batches, so each costs a product less than a whole pass. */
    const double beside = streamed * (0.6 * load->size * (sources + duty->sums) + duty->taps);
    const double pieces = 1 + log2(1 + load->decay * length / 6) + load->height * length / 5;
    /* Equal steps share one table. */
    const double tables = duty->has_windows ? 1 : duty->sums + duty->taps > 0 ? 1 / steps : 0;
    const double table = tables * pieces * table_seconds;
    return (struct solve_effort){steps, steps * each,
                                 steps *
                                     (step_seconds + 6 * load->size * streamed +
                                      each * (product_seconds(load, kind, each) + beside + table))};
}

/* A transient's windows grow geometrically. With a polynomial, whose degree goes as the root of a
 * step's length, they cost together about half as much as a full window. */
static struct solve_effort linear_solve(const struct workload *load, enum propagator_kind kind,
                                        const struct duty *duty)
{
    if (!duty->has_windows)
        return propagate(load, kind, duty, duty->pieces);
    const double steps = fmax(duty->pieces, smooth_windows * duty->length / load->horizon);
    const struct solve_effort effort = propagate(load, kind, duty, steps);
    const double graded = transient_windows(load, duty->length / steps);
    const double extra = kind == PROPAGATOR_SHIFT_INVERT ? graded : fmin(graded, 0.5);
    const double factor = 1 + extra * (1 + duty->jolts) / steps;
    return (struct solve_effort){effort.steps + graded, factor * effort.products,
                                 factor * effort.seconds};
}

static struct solve_effort collocate(const struct workload *load, enum propagator_kind kind,
                                     const struct duty *duty)
{
    const double smooth = (collocation_steps + load->height * load->horizon / collocation_radians) *
                          pow(load->tolerance, -1 / collocation_nodes);
    const double steps =
        duty->pieces + duty->jolts + fmax(smooth, load->least_steps) * duty->length / load->horizon;
    const double sweeps = fmax(digits(load, load->horizon) / sweep_digits, 2);
    const struct duty sweep = {duty->length, .sources = collocation_nodes,
                               .sums = collocation_nodes};
    const struct solve_effort linear = propagate(load, kind, &sweep, steps);
    const double samples = 2 * collocation_nodes * steps;
    const double sampling = samples * (load->costs.product_seconds + 8 * load->size * streamed);
    const double factors = kind == PROPAGATOR_SHIFT_INVERT ? steps * load->costs.factor_seconds : 0;
    return (struct solve_effort){steps, sweeps * (linear.products + samples),
                                 factors + sweeps * (linear.seconds + sampling)};
}

static struct solve_effort explicit_solve(const struct workload *load,
                                          const struct explicit_scheme *s, const struct duty *duty)
{
    const double stable =
        duty->length * fmax(load->decay / s->reach.decay, load->height / s->reach.height);
    const double accurate = s->steps * pow(load->tolerance, -1 / s->order) *
                            (1 + load->height * load->horizon / lively_radians) * duty->length /
                            load->horizon;
    const double steps = hypot(stable, accurate) + duty->pieces;
    /* The explicit steppers' series have fewer terms. */
    const double sources = ceil(0.7 * duty->sources), sums = ceil(0.7 * duty->sums);
    const double vectors = s->vectors + (sources > 1 ? 2 * sources + 4 * s->samples : 0) +
                           (sums > 0 ? s->basis + 2 * sums : 0);
    return (struct solve_effort){steps, steps * s->stages,
                                 steps *
                                     (step_seconds + s->stages * load->costs.product_seconds +
                                      streamed * (vectors * load->size + s->basis * duty->taps))};
}

struct solve_effort workload_solve(const struct workload *load, enum stepper_kind stepper,
                                   enum propagator_kind propagator, struct duty duty)
{
    if (stepper_is_explicit(stepper))
        return explicit_solve(load, &schemes[stepper], &duty);
    return load->is_linear ? linear_solve(load, propagator, &duty)
                           : collocate(load, propagator, &duty);
}

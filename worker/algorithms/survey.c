#include "worker/algorithms/survey.h"

#include "worker/algorithms/pilot.h"
#include "worker/algorithms/workload.h"
#include "worker/numerics/propagators/lead.h"

#include <math.h>

/* About the part of rtol that a first evaluation gives its steps. */
static const double tolerance_share = 0.05;

/* The pilot flies one of the job's own steps if there are at least so many, and at a tolerance so
 * loose that it costs a small part of one. */
static const double many_steps = 16, pilot_tolerance = 1e-2;

/* Shift-and-invert takes this part of the pilot's products on a real state, which is smoother. */
static const double smooth_share = 0.7;

/* Leaps are costed over these two parts of the horizon, and a power law joins them. */
static const double long_leap = 0.5, short_leap = 1.0 / 16;

/* A strongly nonlinear slot takes about so many sweeps; nothing short of solving it tells. */
static const double usual_sweeps = 6;

/* A plugin may depend on time in ways that we cannot see, so its steps are kept short. */
static const double plugin_steps = 40;

/* Keeps every count finite, however hopeless the job. */
static const double most_time_scales = 1e30;

/* The duties of one equation's inhomogeneous solve, and of its fill. */
struct pass_duties {
    struct duty solve, fill;
};

struct duties {
    struct pass_duties direct, adjoint;
    bool stores;
};

static double probe_entries(const struct probe *probe)
{
    size_t entries = matrix_entries(&probe->sparse);
    for (size_t i = 0; i < probe->dense.count; i++)
        entries += probe->supports ? probe->supports[i].count * VECTOR_LINE : probe->columns;
    return (double)entries;
}

static struct pass_duties direct_duties(const struct context *context, const struct workload *load,
                                        bool stores)
{
    struct duty fill = {load->horizon, 1, stores, .sums = stores ? workload_terms(load) : 0};
    for (size_t i = 0; !stores && i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        if (measure_is_narrow(measure))
            fill.taps += probe_entries(&measure->probe);
        else
            fill.pieces = fmax(fill.pieces, (double)measure->count);
    }
    struct duty solve = fill;
    for (size_t i = 0; i < context->problem->inputs.forcing_count; i++) {
        const struct curve *signal = scenario_signal(&context->scenario, i);
        solve.pieces = fmax(solve.pieces, (double)signal->pieces);
        solve.sources += fmin((double)signal->width, (double)curve_terms(signal, 0));
    }
    return (struct pass_duties){solve, fill};
}

static struct pass_duties adjoint_duties(const struct context *context, const struct workload *load,
                                         const struct duty *direct)
{
    const struct problem *problem = context->problem;
    struct duty fill = {load->horizon, 1, .has_windows = !load->is_linear};
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        if (path.kind == PATH_SHAPE)
            fill.sums += (double)problem->inputs.forcings[path.index].width;
        else if (path.kind == PATH_SIGNAL)
            fill.taps += probe_entries(&context->scenario.shapes[path.index]);
    }
    if (context_has_control(context, PATH_PARAMETER)) {
        fill.has_windows = true;
        fill.sums += workload_terms(load);
    }
    /* A nonlinear model's trajectory is sampled just as a source is. */
    fill.sources = load->is_linear ? 0 : workload_terms(load);
    struct duty solve = fill;
    for (size_t i = 0; i < problem->term_count; i++) {
        const struct measure *measure = &context->measures[i];
        solve.pieces = fmax(solve.pieces, (double)(measure->count + measure->target.pieces));
        solve.jolts = fmax(solve.jolts, (double)measure->count);
        if (measure_is(measure, TERM_TRACKING)) {
            solve.has_windows = true;
            solve.pieces = fmax(solve.pieces, direct->pieces);
            solve.sources += fmin((double)measure->probe.rows, workload_terms(load));
        }
    }
    return (struct pass_duties){solve, fill};
}

static struct duties find_duties(const struct context *context, const struct workload *load)
{
    const bool stores = context_needs_trajectory(context, context->problem->task != TASK_SIMULATE);
    const struct pass_duties direct = direct_duties(context, load, stores);
    return (struct duties){direct, adjoint_duties(context, load, &direct.solve), stores};
}

static double loop_seconds(const struct workload *load, const struct duties *duties,
                           enum stepper_kind stepper, enum propagator_kind propagator)
{
    return workload_solve(load, stepper, propagator, duties->direct.solve).seconds +
           workload_solve(load, stepper, propagator, duties->adjoint.solve).seconds;
}

static enum propagator_kind choose_propagator(struct model *model, struct workload *load,
                                              const struct duties *duties)
{
    if (!model->operations->shifted_solve)
        return PROPAGATOR_CHEBYSHEV;
    const double polynomial = loop_seconds(load, duties, STEPPER_EXPONENTIAL, PROPAGATOR_CHEBYSHEV);
    /* Ordering the matrix takes time too, so the cheap bound must leave a chance first. */
    for (int exact = 0; exact < 2; exact++) {
        load->costs = model->operations->costs(model, exact);
        if (2 * load->costs.factor_seconds +
                loop_seconds(load, duties, STEPPER_EXPONENTIAL, PROPAGATOR_SHIFT_INVERT) >
            polynomial)
            return PROPAGATOR_CHEBYSHEV;
    }
    return PROPAGATOR_SHIFT_INVERT;
}

/* On a linear model the exponential stepper is exact, and so needs no more steps for accuracy. */
static enum stepper_kind choose_stepper(const struct workload *load, const struct duties *duties,
                                        enum propagator_kind propagator)
{
    static const enum stepper_kind others[] = {STEPPER_RK45, STEPPER_SSPRK};
    enum stepper_kind best = STEPPER_EXPONENTIAL;
    for (size_t i = 0; !load->is_linear && i < sizeof others / sizeof *others; i++)
        if (loop_seconds(load, duties, others[i], propagator) <
            loop_seconds(load, duties, best, propagator))
            best = others[i];
    return best;
}

/* Flies one of the job's own steps, or else a few plain products. Corrects
 * the count of products, and finds the `rate`: real seconds for each counted one. */
static bool calibrate(struct context *context, struct workload *load, const struct duties *duties,
                      struct survey *survey, double *rate, struct error *err)
{
    struct workload frozen = *load;
    frozen.is_linear = true;
    frozen.tolerance = pilot_tolerance;
    enum propagator_kind kind = survey->propagator;
    const double pieces = fmax(duties->direct.solve.pieces, duties->adjoint.solve.pieces);
    struct duty step = {load->horizon / pieces, .pieces = 1};
    const bool is_own =
        load->is_linear && survey->stepper == STEPPER_EXPONENTIAL && pieces >= many_steps;
    if (!is_own) {
        const double few = 16; /* time scales of the fastest mode */
        kind = PROPAGATOR_CHEBYSHEV;
        step.length = few * load->horizon / (few + load->horizon * (load->decay + load->height));
    }
    struct pilot pilot;
    if (!pilot_fly(context, kind, step.length, pilot_tolerance, &pilot, err))
        return false;
    *rate = 1;
    if (pilot.products == 0)
        return true;
    frozen.surplus =
        pilot.products / workload_solve(&frozen, STEPPER_EXPONENTIAL, kind, step).products;
    *rate = pilot.seconds / workload_solve(&frozen, STEPPER_EXPONENTIAL, kind, step).seconds;
    if (is_own)
        load->surplus = frozen.surplus * (kind == PROPAGATOR_SHIFT_INVERT ? smooth_share : 1);
    survey->setup = pilot.setup;
    return true;
}

/* The power law, `whole` times a fraction to the `exponent`, for a homogeneous solve. */
static void fit_power(const struct workload *load, enum propagator_kind kind, struct duty duty,
                      double rate, double *whole, double *exponent)
{
    const double fractions[] = {long_leap, short_leap};
    double seconds[2];
    for (size_t i = 0; i < 2; i++) {
        struct duty part = duty;
        part.length = fractions[i] * load->horizon;
        part.pieces = fmax(fractions[i] * duty.pieces, 1);
        part.strides = fractions[i] * duty.strides;
        seconds[i] = workload_solve(load, STEPPER_EXPONENTIAL, kind, part).seconds;
    }
    const double flattest = 0.01;
    *exponent = fmin(fmax(log(seconds[0] / seconds[1]) / log(long_leap / short_leap), flattest), 1);
    *whole = rate * seconds[0] / pow(long_leap, *exponent);
}

static struct pass_costs pass_costs(const struct workload *load, const struct workload *homogeneous,
                                    const struct survey *survey, struct pass_duties duties,
                                    double rate)
{
    const enum propagator_kind kind = survey->propagator;
    struct pass_costs costs = {
        .solve = rate * workload_solve(load, survey->stepper, kind, duties.solve).seconds};
    fit_power(homogeneous, kind, (struct duty){.pieces = 1}, rate, &costs.leap,
              &costs.leap_exponent);
    duties.fill.strides = duties.solve.pieces;
    fit_power(homogeneous, kind, duties.fill, rate, &costs.fill, &costs.fill_exponent);
    return costs;
}

/* A sweep is a linear solve whose source is a series, and a remainder at each of its terms. */
static double sweep_seconds(const struct workload *frozen, const struct survey *survey,
                            struct duty duty)
{
    duty.sources += LEGENDRE_TERMS;
    duty.sums = LEGENDRE_TERMS;
    duty.pieces += workload_windows(frozen);
    return workload_solve(frozen, survey->stepper, survey->propagator, duty).seconds +
           4 * LEGENDRE_TERMS * duty.pieces * frozen->costs.product_seconds;
}

static void fill_in(const struct context *context, const struct workload *load,
                    const struct duties *duties, double rate, struct survey *survey)
{
    /* The iterative algorithm moves a nonlinear model's direct state with a frozen Jacobian. */
    struct workload frozen = *load;
    frozen.is_linear = true;
    survey->direct = pass_costs(load, &frozen, survey, duties->direct, rate);
    survey->adjoint = pass_costs(load, load, survey, duties->adjoint, rate);
    survey->steps =
        workload_solve(load, survey->stepper, survey->propagator, duties->direct.solve).steps;
    if (!load->is_linear) {
        survey->sweep = rate * sweep_seconds(&frozen, survey, duties->direct.solve);
        survey->sweeps = usual_sweeps;
    }
    for (size_t i = 0; i < context->measure_count; i++)
        survey->twins += context->measures[i].twin ? survey->direct.solve : 0;
    const double windows = fmax(workload_windows(load), duties->direct.solve.pieces);
    if (duties->stores)
        survey->trajectory_bytes = windows * workload_terms(load) * load->size * sizeof(double);
}

bool survey_job(struct context *context, struct survey *survey, struct error *err)
{
    const struct problem *problem = context->problem;
    const struct solver *asked = &problem->solver;
    struct generator *generator = &context->scenario.direct;
    struct model *model = generator->model;
    if (!model->is_linear &&
        !march_look(context->march, generator, 0, problem->inputs.initial, err))
        return false;
    const double fastest = most_time_scales / problem->duration;
    struct workload load = {
        .is_linear = model->is_linear,
        .errors_fade = lead_errors_fade(generator),
        .size = (double)model->size,
        .horizon = problem->duration,
        .tolerance = asked->tolerance > 0 ? asked->tolerance : tolerance_share * asked->rtol,
        .decay =
            fmin(fmax(fabs(generator->spectrum.left), fabs(generator->spectrum.right)), fastest),
        .height = fmin(fabs(generator->spectrum.height), fastest),
        .frequency = fmin(fabs(generator->frequency), fastest),
        .costs = model->operations->costs(model, asked->propagator == PROPAGATOR_SHIFT_INVERT),
        .least_steps = problem->equation.kind == MODEL_PLUGIN ? plugin_steps : 0,
        .surplus = 1,
    };
    const struct duties duties = find_duties(context, &load);
    *survey = (struct survey){.stepper = asked->stepper, .propagator = asked->propagator};
    if (survey->propagator == PROPAGATOR_AUTO)
        survey->propagator = choose_propagator(model, &load, &duties);
    if (survey->stepper == STEPPER_AUTO)
        survey->stepper = choose_stepper(&load, &duties, survey->propagator);
    double rate = 1;
    if (!calibrate(context, &load, &duties, survey, &rate, err))
        return false;
    fill_in(context, &load, &duties, rate, survey);
    return true;
}

#include "worker/algorithms/survey.h"

#include "worker/numerics/spectrum.h"

#include <math.h>

/* Modelled, like the model's own costs, so that every worker makes the same choice. */
static const double seconds_per_number = 3e-10, seconds_per_step = 2e-5,
                    seconds_per_projection = 6e-5;
static const double inverted_dimension = 22, usual_windows = 16, usual_sweeps = 5;

struct shape {
    double size, horizon, digits; /* the last in natural logarithms */
    double radius, height, frequency;
    struct model_costs costs;
};

/* The seconds for so many equal steps over a part of the horizon. */
static double propagate(const struct shape *shape, enum propagator_kind kind, double length,
                        double steps)
{
    const double product = shape->costs.product_seconds, vector = shape->size * seconds_per_number;
    if (kind == PROPAGATOR_SHIFT_INVERT) {
        const double grading =
            shape->frequency > 0 ? 1 + log1p(shape->frequency * length / steps) / 2 : 1;
        const double count = steps * grading + shape->height * length / 10;
        return count * inverted_dimension *
               (shape->costs.solve_seconds + 2 * inverted_dimension * vector +
                seconds_per_projection / 3);
    }
    const double reach = kind == PROPAGATOR_CHEBYSHEV ? 40000
                         : kind == PROPAGATOR_LEJA    ? 3000
                                                      : 100;
    const double turn = kind == PROPAGATOR_CHEBYSHEV ? 160 : kind == PROPAGATOR_LEJA ? 4 : 20;
    steps = fmax(steps, fmax(shape->radius * length / reach, shape->height * length / turn));
    const double degree =
        4 + sqrt(shape->radius * length / steps * shape->digits) + shape->height * length / steps;
    return steps * (seconds_per_step +
                    degree * (product + (kind == PROPAGATOR_KRYLOV ? 2 * degree * vector : 0)));
}

static double explicit_solve(const struct shape *shape, double pieces)
{
    const double steps = fmax(shape->radius * shape->horizon / 3.3, pieces) + 50;
    return steps * (6 * shape->costs.product_seconds + 60 * shape->size * seconds_per_number);
}

static double solve(const struct shape *shape, const struct survey *survey, bool is_linear,
                    double pieces)
{
    if (survey->stepper == STEPPER_RK45)
        return explicit_solve(shape, pieces);
    if (is_linear)
        return propagate(shape, survey->propagator, shape->horizon, pieces);
    pieces += 2 * usual_windows;
    const double factors =
        survey->propagator == PROPAGATOR_SHIFT_INVERT ? pieces * shape->costs.factor_seconds : 0;
    return factors +
           usual_sweeps * (3 * propagate(shape, survey->propagator, shape->horizon, pieces) +
                           pieces * 40 * shape->costs.product_seconds);
}

static double direct_pieces(const struct context *context)
{
    double pieces = 1;
    for (size_t i = 0; i < context->problem->inputs.forcing_count; i++)
        pieces = fmax(pieces, (double)scenario_signal(&context->scenario, i)->pieces);
    return pieces;
}

static double adjoint_pieces(const struct context *context, double direct)
{
    double pieces = 1;
    for (size_t i = 0; i < context->problem->term_count; i++) {
        const struct measure *measure = &context->measures[i];
        pieces = fmax(pieces, (double)(measure->count + measure->target.pieces));
        if (measure_is(measure, TERM_TRACKING))
            pieces = fmax(pieces, direct + usual_windows);
    }
    return pieces;
}

static void choose_propagator(struct model *model, struct shape *shape, double pieces,
                              struct survey *survey)
{
    const double polynomial = propagate(shape, PROPAGATOR_CHEBYSHEV, shape->horizon, pieces);
    const double factorisations = model->is_linear ? 2 : pieces;
    survey->propagator = PROPAGATOR_CHEBYSHEV;
    /* Ordering the matrix takes time too, so the cheap bound must leave a chance first. */
    for (int exact = 0; exact < 2; exact++) {
        if (!model->operations->shifted_solve)
            return;
        shape->costs = model->operations->costs(model, exact);
        if (factorisations * shape->costs.factor_seconds +
                propagate(shape, PROPAGATOR_SHIFT_INVERT, shape->horizon, pieces) >
            polynomial)
            return;
    }
    survey->propagator = PROPAGATOR_SHIFT_INVERT;
}

static struct pass_costs pass_costs(const struct shape *shape, const struct survey *survey,
                                    bool is_linear, bool stores, double pieces)
{
    const double recording = stores ? 3 : 1;
    struct survey homogeneous = *survey;
    homogeneous.stepper = STEPPER_EXPONENTIAL;
    const double leap = solve(shape, &homogeneous, is_linear, 1);
    const bool is_rooted = is_linear && survey->propagator == PROPAGATOR_CHEBYSHEV;
    return (struct pass_costs){
        .solve = (survey->stepper == STEPPER_RK45 || !is_linear ? 1 : recording) *
                 solve(shape, survey, is_linear, pieces),
        .leap = leap,
        .leap_exponent = is_rooted ? 0.6 : 1,
        .fill = is_linear
                    ? recording * solve(shape, &homogeneous, true, stores ? usual_windows / 2 : 2)
                    : 0,
        .fill_exponent = is_rooted ? 0.6 : 1,
    };
}

bool survey_job(struct context *context, struct survey *survey, struct error *err)
{
    const struct problem *problem = context->problem;
    struct generator *generator = &context->scenario.direct;
    struct model *model = generator->model;
    if (!model->is_linear &&
        (!model->operations->linearise(model, 0, problem->inputs.initial, err) ||
         !spectrum_estimate(generator, &context->march->propagator.krylov.arnoldi, err)))
        return false;
    const bool stores = context_needs_trajectory(context, problem->task != TASK_SIMULATE);
    const double direct = direct_pieces(context) + (stores ? usual_windows : 0);
    const double adjoint = adjoint_pieces(context, direct);
    struct shape shape = {
        (double)model->size,
        problem->duration,
        3 + log(direct / problem->solver.rtol),
        generator_radius(generator),
        generator->spectrum.height,
        generator->frequency,
        model->operations->costs(model, problem->solver.propagator == PROPAGATOR_SHIFT_INVERT)};
    *survey = (struct survey){problem->solver.stepper, problem->solver.propagator, .steps = direct};
    if (survey->propagator == PROPAGATOR_AUTO)
        choose_propagator(model, &shape, fmax(direct, adjoint), survey);
    if (survey->stepper == STEPPER_AUTO) {
        survey->stepper = STEPPER_EXPONENTIAL;
        if (!model->is_linear &&
            explicit_solve(&shape, direct) < solve(&shape, survey, false, direct))
            survey->stepper = STEPPER_RK45;
    }
    survey->direct = pass_costs(&shape, survey, model->is_linear, stores, direct);
    survey->adjoint = pass_costs(&shape, survey, model->is_linear, stores, adjoint);
    survey->trajectory_bytes = stores ? direct * LEGENDRE_TERMS * shape.size * sizeof(double) : 0;
    survey->setup =
        survey->propagator == PROPAGATOR_SHIFT_INVERT ? 2 * shape.costs.factor_seconds : 0;
    return true;
}

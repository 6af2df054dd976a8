#include "worker/algorithms/scenario.h"

#include "worker/algorithms/series.h"
#include "worker/models/models.h"

#include <math.h>
#include <string.h>

/* Products over the horizon: hours of work for a large model. An explicit stepper that we chose
 * ourselves gives way much sooner, since the model has turned out to be stiff. */
static const double full_effort = 1e8, explicit_effort = 5e5;

static bool is_control(const struct scenario *scenario, enum path_kind kind, size_t index)
{
    const struct problem *problem = scenario->problem;
    for (size_t i = 0; scenario->inputs == &problem->inputs && i < problem->control_count; i++)
        if (problem->controls[i].path.kind == kind && problem->controls[i].path.index == index)
            return true;
    return false;
}

static bool open_forcings(struct scenario *scenario, struct arena *arena, struct error *err)
{
    const size_t n = scenario->problem->equation.size;
    for (size_t i = 0; i < scenario->inputs->forcing_count; i++) {
        const struct forcing *forcing = &scenario->inputs->forcings[i];
        const struct curve *signal =
            forcing->series.rows > 0 ? &scenario->tables[i] : &forcing->curve;
        scenario->shapes[i] = probe_of_rows((struct block){forcing->shape, forcing->width, n}, n);
        scenario->loads[i] = (struct load){{.parts = {signal}}, &scenario->shapes[i], 1};
        if (!is_control(scenario, PATH_SHAPE, i) &&
            !probe_compress(&scenario->shapes[i], arena, err))
            return false;
    }
    return true;
}

bool scenario_open(struct scenario *scenario, const struct problem *problem,
                   const struct inputs *inputs, struct model *shared,
                   const struct engine_options *options, struct arena *arena, struct error *err)
{
    const size_t count = inputs->forcing_count;
    *scenario = (struct scenario){
        .problem = problem,
        .inputs = inputs,
        .model = shared ? shared : model_new(problem, options->plugin_dir, err),
        .owns_model = !shared,
        .parameters = arena_doubles(arena, 1, problem->equation.parameter_count),
        .shapes = arena_alloc(arena, count, sizeof *scenario->shapes),
        .tables = arena_alloc(arena, count, sizeof *scenario->tables),
        .loads = arena_alloc(arena, count + 1, sizeof *scenario->loads),
    };
    if (!scenario->model)
        return false;
    if (arena->failed)
        return fail_memory(err);
    scenario->direct = (struct generator){scenario->model, .origin = problem->origin,
                                          .cancelled = options->cancelled};
    scenario->adjoint = scenario->direct;
    scenario->adjoint.transposed = true;
    return open_forcings(scenario, arena, err);
}

void scenario_release(struct scenario *scenario)
{
    for (size_t i = 0; scenario->tables && i < scenario->inputs->forcing_count; i++)
        curve_release(&scenario->tables[i]);
    if (scenario->model && scenario->owns_model)
        scenario->model->operations->destroy(scenario->model);
}

static bool update_model(struct scenario *scenario, struct march *march, struct error *err)
{
    struct model *model = scenario->model;
    const double *parameters = scenario->inputs->parameters;
    bool changed = !scenario->is_ready;
    for (size_t i = 0; i < scenario->problem->equation.parameter_count; i++) {
        changed |= scenario->parameters[i] != parameters[i];
        scenario->parameters[i] = parameters[i];
    }
    if (!changed)
        return true;
    if (!model->operations->set_parameters(model, parameters, err) ||
        (model->is_linear && !march_look(march, &scenario->direct, 0, NULL, err)))
        return false;
    scenario->adjoint.spectrum = scenario->direct.spectrum;
    scenario->adjoint.frequency = scenario->direct.frequency;
    scenario->adjoint.is_elliptic = scenario->direct.is_elliptic;
    return true;
}

bool scenario_update(struct scenario *scenario, struct march *march, struct error *err)
{
    bool ok = update_model(scenario, march, err);
    for (size_t i = 0; ok && i < scenario->inputs->forcing_count; i++)
        if (!scenario->is_ready || is_control(scenario, PATH_SIGNAL, i))
            ok = series_to_curve(&scenario->inputs->forcings[i].series, scenario->problem->duration,
                                 &scenario->tables[i], err);
    scenario->is_ready = ok;
    return ok;
}

struct flow scenario_flow(struct scenario *scenario, const struct solver *plan)
{
    const struct problem *problem = scenario->problem;
    const bool may_retreat =
        problem->solver.stepper == STEPPER_AUTO && stepper_is_explicit(plan->stepper);
    return (struct flow){
        .kind = scenario->model->is_linear ? FIELD_LINEAR : FIELD_NONLINEAR,
        .generator = &scenario->direct,
        .stepper = plan->stepper,
        .propagator = plan->propagator,
        .accuracy = {.tolerance = plan->tolerance,
                     .floor = plan->atol > 0 ? plan->atol / plan->rtol : 0,
                     .horizon = problem->duration,
                     .effort = may_retreat ? explicit_effort : full_effort},
        .may_pulse = problem->equation.kind == MODEL_PLUGIN,
        .loads = scenario->loads,
        .load_count = scenario->inputs->forcing_count,
    };
}

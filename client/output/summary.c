/* result.json. */
#include "client/output/documents.h"

#include "client/output/layout.h"
#include "common/names.h"
#include "common/path.h"

#include <math.h>

static json_t *count_of(uint64_t count)
{
    return json_integer((json_int_t)count);
}

static json_t *count_or_auto(size_t count)
{
    return count > 0 ? count_of(count) : json_string("auto");
}

/* In the job file's own words, so that it can be pasted back. */
static json_t *describe_solver(const struct problem *problem, const struct solver *solver)
{
    json_t *partitions = solver->edges ? json_array() : count_or_auto(solver->partitions);
    for (size_t p = 0; solver->edges && p <= solver->partitions; p++)
        partitions = document_append(partitions, json_real(problem->origin + solver->edges[p]));
    json_t *block = json_pack("{s:f}", "rtol", solver->rtol);
    if (solver->atol > 0)
        block = document_set(block, "atol", json_real(solver->atol));
    if (solver->tolerance > 0)
        block = document_set(block, "tolerance", json_real(solver->tolerance));
    const struct {
        const char *key;
        json_t *value;
    } entries[] = {
        {"algorithm", json_string(names_word(&algorithm_names, solver->algorithm))},
        {"partitions", partitions},
        {"stepper", json_string(names_word(&stepper_names, solver->stepper))},
        {"propagator", json_string(names_word(&propagator_names, solver->propagator))},
        {"checkpoints", solver->checkpoints == CHECKPOINTS_AUTO
                            ? json_string("auto")
                            : json_integer(solver->checkpoints)},
        {"schedule", json_string(names_word(&schedule_names, solver->schedule))},
        {"windows", count_or_auto(solver->windows)},
        {"memory", count_or_auto(solver->memory)},
        {"iterations", count_of(solver->iterations)},
    };
    for (size_t k = 0; k < sizeof entries / sizeof *entries; k++)
        block = document_set(block, entries[k].key, entries[k].value);
    return block;
}

static json_t *describe_bytes(struct bytes_moved bytes)
{
    return json_pack("{s:o, s:o}", "raw_bytes", count_of(bytes.raw), "sent_bytes",
                     count_of(bytes.sent));
}

static json_t *describe_traffic(const struct traffic *traffic)
{
    json_t *total = describe_bytes((struct bytes_moved){
        .raw = traffic->states.raw + traffic->checkpoints.raw + traffic->broker.raw,
        .sent = traffic->states.sent + traffic->checkpoints.sent + traffic->broker.sent});
    total = document_set(total, "states", describe_bytes(traffic->states));
    total = document_set(total, "checkpoints", describe_bytes(traffic->checkpoints));
    return document_set(total, "broker", describe_bytes(traffic->broker));
}

static json_t *describe_timing(const struct timing *timing)
{
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o}", "wall_seconds", document_number(timing->wall_seconds),
        "cpu_seconds", document_number(timing->cpu_seconds), "critical_path_seconds",
        document_number(timing->critical_path_seconds), "predicted_evaluation_seconds",
        document_number(timing->predicted_seconds > 0 ? timing->predicted_seconds : NAN),
        "measured_evaluation_seconds", document_number(timing->measured_seconds));
}

static json_t *describe_effort(const struct effort *effort)
{
    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}", "workers", count_of(effort->workers),
                     "products", count_of(effort->products), "sweeps", count_of(effort->sweeps),
                     "recomputed_windows", count_of(effort->recomputed), "trajectory_bytes",
                     count_of(effort->memory_bytes), "recoveries", count_of(effort->recoveries));
}

static json_t *describe_path(const struct problem *problem, struct path path)
{
    char name[PATH_NAME_SIZE];
    path_name(problem, path, name);
    return document_text(name);
}

static const char *control_kind(const struct problem *problem, struct path path)
{
    if (path.kind == PATH_PARAMETER)
        return "parameter";
    if (path.kind == PATH_SIGNAL)
        return "signal";
    if (layout_of_control(problem, path).columns > 1)
        return "columns";
    return problem->equation.nx > 0 ? "field" : "vector";
}

/* Adds a bound if it is one number for every entry. */
static json_t *add_bound(json_t *entry, const char *key, const double *bound, size_t size)
{
    for (size_t i = 0; bound && i < size; i++)
        if (bound[i] != bound[0] || !isfinite(bound[i]))
            return entry;
    return bound ? document_set(entry, key, json_real(bound[0])) : entry;
}

static json_t *describe_control(const struct problem *problem, const struct control *control,
                                const struct results *results)
{
    const struct path path = control->path;
    const size_t size = path_size(problem, path);
    json_t *entry = json_pack("{s:o, s:s}", "path", describe_path(problem, path), "kind",
                              control_kind(problem, path));
    if (path.kind == PATH_SIGNAL) {
        const struct series *series = &problem->inputs.forcings[path.index].series;
        entry = document_set(entry, "interpolation",
                             json_string(names_word(&interpolation_names, series->interpolation)));
    }
    if (path.kind == PATH_PARAMETER && results->history_count > 0 && results->controls)
        entry = document_set(entry, "value",
                             document_number(*controls_part(problem, path, results->controls)));
    if (control->norm > 0)
        entry = document_set(entry, "norm", json_real(control->norm));
    return add_bound(add_bound(entry, "lower", control->lower, size), "upper", control->upper,
                     size);
}

static json_t *describe_check(const struct problem *problem, const struct results *results)
{
    json_t *list = json_array();
    for (size_t k = 0; k < results->comparison_count; k++) {
        const struct comparison *c = &results->comparisons[k];
        list = document_append(
            list,
            json_pack("{s:o, s:s, s:o, s:o, s:o, s:o, s:b}", "control",
                      describe_path(problem, problem->controls[c->control].path), "direction",
                      c->along_gradient ? "gradient" : "random", "adjoint",
                      document_number(c->adjoint), "finite_difference",
                      document_number(c->difference), "error", document_number(c->error), "allowed",
                      document_number(c->allowed), "passed", c->error <= c->allowed));
    }
    return list;
}

static json_t *add_results(json_t *summary, const struct problem *problem,
                           const struct results *results)
{
    const size_t count = results->history_count;
    const struct iteration unknown = {
        .objective = NAN, .gradient_norm = NAN, .projected_norm = NAN};
    const struct iteration *last = count > 0 ? &results->history[count - 1] : &unknown;
    json_t *terms = json_array(), *kinds = json_array(), *controls = json_array();
    for (size_t k = 0; count > 0 && results->terms && k < problem->term_count; k++) {
        terms = document_append(terms, document_number(results->terms[k]));
        kinds =
            document_append(kinds, json_string(names_word(&term_names, problem->terms[k].kind)));
    }
    for (size_t c = 0; c < problem->control_count; c++)
        controls =
            document_append(controls, describe_control(problem, &problem->controls[c], results));

    summary = document_set(summary, "objective", document_number(last->objective));
    summary = document_set(summary, "terms", terms);
    summary = document_set(summary, "term_kinds", kinds);
    summary = document_set(summary, "gradient_norm",
                           document_number(results->gradient ? last->gradient_norm : NAN));
    summary = document_set(summary, "iterations", count_of(count > 0 ? count - 1 : 0));
    summary = document_set(summary, "evaluations", count_of(results->evaluations));
    summary =
        document_set(summary, "stop_reason", json_string(stop_reason_name(results->stop_reason)));
    summary =
        document_set(summary, "stop_message", json_string(stop_reason_text(results->stop_reason)));
    if (problem->task == TASK_OPTIMIZE) {
        summary = document_set(summary, "converged",
                               json_boolean(stop_reason_converged(results->stop_reason)));
        summary =
            document_set(summary, "projected_gradient_norm", document_number(last->projected_norm));
        summary = document_set(summary, "method",
                               json_string(names_word(&method_names, problem->optimize.method)));
    }
    if (problem->task == TASK_CHECK)
        summary = document_set(summary, "check", describe_check(problem, results));
    return document_set(summary, "controls", controls);
}

json_t *document_summary(const struct problem *problem, const struct outcome *outcome)
{
    json_t *summary =
        json_pack("{s:i, s:s, s:o, s:s, s:s}", "format", DOCUMENT_FORMAT, "paradj", PARADJ_VERSION,
                  "name", document_text(problem->name), "task",
                  names_word(&task_names, problem->task), "status", job_state_name(outcome->state));
    if (outcome->error)
        summary = document_set(summary, "error", document_text(outcome->error));
    if (outcome->results.note)
        summary = document_set(summary, "note", document_text(outcome->results.note));
    summary = add_results(summary, problem, &outcome->results);
    const struct solver *solver = outcome->solver.edges ? &outcome->solver : &problem->solver;
    summary = document_set(summary, "solver", describe_solver(problem, solver));
    summary = document_set(summary, "timing", describe_timing(&outcome->timing));
    summary = document_set(summary, "traffic", describe_traffic(&outcome->traffic));
    return document_set(summary, "effort", describe_effort(&outcome->effort));
}

#include "client/results.h"

#include "client/answer.h"
#include "client/label.h"
#include "client/output/output.h"
#include "client/print.h"
#include "common/names.h"
#include "common/path.h"

#include <stdlib.h>
#include <string.h>

/* What result.json holds, with the folder as `out`. NULL if memory ran out. */
static json_t *results_json(const struct problem *problem, const struct outcome *outcome,
                            const char *folder)
{
    char *text = output_summary(problem, outcome);
    json_t *summary = text ? json_loads(text, 0, NULL) : NULL;
    free(text);
    json_object_set_new(summary, "out", answer_text(folder));
    return summary;
}

static void print_verdict(const struct problem *problem, const struct outcome *outcome,
                          FILE *stream)
{
    const enum stop_reason reason = outcome->results.stop_reason;
    const bool is_done = outcome->state == JOB_DONE;
    const bool is_success = is_done && (reason == STOP_COMPLETED || stop_reason_converged(reason));
    const enum style style = is_success ? STYLE_GOOD : is_done ? STYLE_WARNING : STYLE_BAD;
    print_text(stream, problem->name);
    (void)fprintf(stream, ": %s%s%s after %s", print_style(stream, style),
                  job_state_name(outcome->state), print_style(stream, STYLE_PLAIN),
                  label_seconds(outcome->timing.wall_seconds).text);
    if (is_done && reason != STOP_COMPLETED)
        (void)fprintf(stream, "; %s", stop_reason_text(reason));
    (void)fputc('\n', stream);
}

static void print_values(const struct problem *problem, const struct results *results, FILE *stream)
{
    const struct iteration *first = results->history;
    const struct iteration *last = &results->history[results->history_count - 1];
    if (problem->term_count > 0) {
        (void)fprintf(stream, "  objective      %.9e", last->objective);
        if (last != first)
            (void)fprintf(stream, "  (from %.3e)", first->objective);
        (void)fputc('\n', stream);
    }
    if (results->gradient) {
        (void)fprintf(stream, "  gradient norm  %.3e", last->gradient_norm);
        if (last != first)
            (void)fprintf(stream, "        (from %.3e)", first->gradient_norm);
        (void)fputc('\n', stream);
    }
    if (problem->task == TASK_OPTIMIZE)
        (void)fprintf(stream, "  iterations     %zu, with %s\n", results->history_count - 1,
                      label_count(results->evaluations, "evaluation").text);
}

static void print_comparisons(const struct problem *problem, const struct results *results,
                              FILE *stream)
{
    for (size_t i = 0; i < results->comparison_count; i++) {
        const struct comparison *comparison = &results->comparisons[i];
        char name[PATH_NAME_SIZE];
        path_name(problem, problem->controls[comparison->control].path, name);
        (void)fprintf(stream, "  check %-9s",
                      comparison->error <= comparison->allowed ? "passed" : "FAILED");
        print_text(stream, name);
        (void)fprintf(stream, " (%s): error %.0e, limit %.0e\n",
                      comparison->along_gradient ? "steepest" : "random", comparison->error,
                      comparison->allowed);
    }
}

static void print_solver(const struct outcome *outcome, FILE *stream)
{
    const struct solver *solver = &outcome->solver;
    (void)fprintf(stream, "  solver         %s, %s, %s; %s on %s\n",
                  names_word(&algorithm_names, solver->algorithm),
                  names_word(&stepper_names, solver->stepper),
                  names_word(&propagator_names, solver->propagator),
                  label_count(solver->partitions, "partition").text,
                  label_count(outcome->effort.workers, "worker").text);
}

static void print_place(const char *heading, const char *folder, const char *file, FILE *stream)
{
    (void)fprintf(stream, "  %-15s", heading);
    print_text(stream, folder);
    const bool needs_slash = *file && folder[strlen(folder) - 1] != '/';
    (void)fprintf(stream, "%s%s\n", needs_slash ? "/" : "", file);
}

static void print_summary(const struct problem *problem, const struct outcome *outcome,
                          const char *folder, FILE *stream)
{
    print_verdict(problem, outcome, stream);
    print_values(problem, &outcome->results, stream);
    print_comparisons(problem, &outcome->results, stream);
    print_solver(outcome, stream);
    print_place("results", folder, "", stream);
    if (output_has_report(problem, outcome))
        print_place("report", folder, "report.html", stream);
}

bool results_deliver(struct call *call, const struct problem *problem,
                     const struct outcome *outcome, FILE *stream, struct error *err)
{
    if (!output_write(call->out, problem, outcome, err))
        return false;
    if (outcome->results.note)
        print_warning(outcome->results.note);
    const bool has_results = outcome->results.history_count > 0;
    if (call->json) {
        json_decref(call->answer);
        call->answer = results_json(problem, outcome, call->out);
        if (!call->answer)
            return fail_memory(err);
    } else if (has_results && !call->quiet) {
        print_summary(problem, outcome, call->out, stream);
    }

    if (outcome->state == JOB_CANCELLED)
        return fail(err, ERROR_CANCELLED, "the job was cancelled%s",
                    has_results ? "; --from starts a new one at its best point" : "");
    if (outcome->state == JOB_FAILED)
        return fail(err, ERROR_SOLVE, "%s", outcome->error ? outcome->error : "the job failed");
    return true;
}

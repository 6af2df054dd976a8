#include "client/closing.h"

#include "client/label.h"
#include "client/output/output.h"
#include "client/wrap.h"
#include "common/names.h"
#include "common/path.h"

#include <limits.h>
#include <string.h>

enum {
    MARGIN = 2,
    VALUE_COLUMN = 17,
    VALUE_WIDTH = 15,    /* of the objective, with its nine decimals */
    MOST_PARAMETERS = 8, /* so that the verdict stays on the screen */
};

/* Begins a line with a heading and the first piece of its value. */
static struct wrap begin_row(FILE *stream, const char *heading, const char *value)
{
    struct wrap line = wrap_begin(stream, VALUE_COLUMN);
    wrap_piece(&line, MARGIN, STYLE_PLAIN, heading);
    wrap_piece(&line, VALUE_COLUMN - line.used, STYLE_PLAIN, value);
    return line;
}

static void add(struct wrap *line, struct label piece)
{
    wrap_piece(line, 1, STYLE_PLAIN, piece.text);
}

static void print_verdict(const struct problem *problem, const struct outcome *outcome,
                          FILE *stream)
{
    const enum stop_reason reason = outcome->results.stop_reason;
    const bool is_done = outcome->state == JOB_DONE;
    const bool is_success = is_done && (reason == STOP_COMPLETED || stop_reason_converged(reason));
    const bool has_reason = is_done && reason != STOP_COMPLETED;
    const enum style style = is_success ? STYLE_GOOD : is_done ? STYLE_WARNING : STYLE_BAD;
    struct wrap line = wrap_begin(stream, MARGIN);
    wrap_words(&line, 0, problem->name);
    wrap_words(&line, 0, ":");
    wrap_piece(&line, 1, style, job_state_name(outcome->state));
    add(&line, label_format("after %s%s", label_seconds(outcome->timing.wall_seconds).text,
                            has_reason ? ";" : ""));
    if (has_reason)
        wrap_words(&line, 1, stop_reason_text(reason));
    wrap_end(&line);
}

/* `start` is NULL if no step was taken. */
static void print_value(FILE *stream, const char *heading, struct label value, const double *start)
{
    struct wrap line = begin_row(stream, heading, value.text);
    const size_t width = strlen(value.text),
                 padding = width < VALUE_WIDTH ? VALUE_WIDTH - width : 0;
    if (start)
        wrap_piece(&line, padding + 2, STYLE_PLAIN, label_format("(from %.3e)", *start).text);
    wrap_end(&line);
}

static void print_values(const struct problem *problem, const struct results *results, FILE *stream)
{
    const struct iteration *first = results->history;
    const struct iteration *last = &results->history[results->history_count - 1];
    const bool has_moved = last != first;
    if (problem->term_count > 0)
        print_value(stream, "objective", label_format("%.9e", last->objective),
                    has_moved ? &first->objective : NULL);
    if (results->gradient)
        print_value(stream, "gradient norm", label_format("%.3e", last->gradient_norm),
                    has_moved ? &first->gradient_norm : NULL);
    if (problem->task != TASK_OPTIMIZE)
        return;
    if (projection_matters(last->projected_norm, last->gradient_norm))
        print_value(stream, "projected", label_format("%.3e", last->projected_norm),
                    has_moved ? &first->projected_norm : NULL);
    struct wrap line =
        begin_row(stream, "iterations", label_format("%zu,", results->history_count - 1).text);
    add(&line, label_format("with %s", label_count(results->evaluations, "evaluation").text));
    wrap_end(&line);
}

static void print_parameter(const struct problem *problem, const struct results *results,
                            struct path path, FILE *stream)
{
    struct wrap line =
        begin_row(stream, "parameter", problem->equation.parameter_names[path.index]);
    add(&line, label_format("= %.6g", *controls_part(problem, path, results->controls)));
    if (results->start && results->history_count > 1)
        wrap_piece(&line, 2, STYLE_PLAIN,
                   label_format("(from %.6g)", *controls_part(problem, path, results->start)).text);
    wrap_end(&line);
}

static void print_parameters(const struct problem *problem, const struct results *results,
                             FILE *stream)
{
    size_t count = 0;
    for (size_t c = 0; c < problem->control_count; c++)
        if (problem->controls[c].path.kind == PATH_PARAMETER && count++ < MOST_PARAMETERS)
            print_parameter(problem, results, problem->controls[c].path, stream);
    if (count > MOST_PARAMETERS) {
        struct wrap line =
            begin_row(stream, "", label_format("and %zu more", count - MOST_PARAMETERS).text);
        wrap_words(&line, 1, "in result.json");
        wrap_end(&line);
    }
}

static void print_comparison(const struct problem *problem, const struct comparison *comparison,
                             FILE *stream)
{
    char name[PATH_NAME_SIZE];
    path_name(problem, problem->controls[comparison->control].path, name);
    const bool has_passed = comparison->error <= comparison->allowed;
    struct wrap line = begin_row(stream, has_passed ? "check passed" : "check FAILED", name);
    add(&line, label_format("(%s):", comparison->along_gradient ? "steepest" : "random"));
    add(&line, label_format("error %.0e,", comparison->error));
    add(&line, label_format("limit %.0e", comparison->allowed));
    wrap_end(&line);
}

static void print_solver(const struct outcome *outcome, FILE *stream)
{
    const struct solver *solver = &outcome->solver;
    struct wrap line =
        begin_row(stream, "solver",
                  label_format("%s,", names_word(&algorithm_names, solver->algorithm)).text);
    add(&line, label_format("%s,", names_word(&stepper_names, solver->stepper)));
    add(&line, label_format("%s;", names_word(&propagator_names, solver->propagator)));
    add(&line, label_count(solver->partitions, "partition"));
    add(&line, label_format("on %s", label_count(outcome->effort.workers, "worker").text));
    wrap_end(&line);
}

/* The path stays in one piece, to be copied. */
static void print_place(const char *heading, const char *folder, const char *file, FILE *stream)
{
    char path[PATH_MAX + NAME_MAX];
    const bool needs_slash = *file && folder[strlen(folder) - 1] != '/';
    (void)snprintf(path, sizeof path, "%s%s%s", folder, needs_slash ? "/" : "", file);
    struct wrap line = begin_row(stream, heading, path);
    wrap_end(&line);
}

void closing_print(const struct problem *problem, const struct outcome *outcome, const char *folder,
                   FILE *stream)
{
    const struct results *results = &outcome->results;
    print_verdict(problem, outcome, stream);
    print_values(problem, results, stream);
    if (problem->task == TASK_OPTIMIZE && results->controls)
        print_parameters(problem, results, stream);
    for (size_t i = 0; i < results->comparison_count; i++)
        print_comparison(problem, &results->comparisons[i], stream);
    print_solver(outcome, stream);
    print_place("results", folder, "", stream);
    if (output_has_report(problem, outcome))
        print_place("report", folder, "report.html", stream);
}

#include "client/output/output.h"

#include "client/output/decimal.h"
#include "client/output/documents.h"
#include "client/output/folder.h"
#include "client/output/json_text.h"
#include "client/output/layout.h"
#include "client/output/report/report.h"
#include "common/path.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FILE_NAME_SIZE = PATH_NAME_SIZE + 32,
    SKETCH_DIGITS = 7,
};

struct array_file {
    struct layout layout;
    const double *values;
};

static bool write_array(FILE *file, const void *content, struct error *err)
{
    (void)err;
    const struct array_file *array = content;
    const size_t count = npy_form_doubles(&array->layout.form);
    npy_write_header(file, &array->layout.form);
    if (array->layout.columns == 1 && !array->layout.form.is_complex)
        (void)fwrite(array->values, sizeof(double), count, file);
    else
        for (size_t at = 0; at < count; at++)
            (void)fwrite(&array->values[layout_index(&array->layout, at)], sizeof(double), 1, file);
    return true;
}

static void write_cell(FILE *file, const char *separator, double value)
{
    char text[DECIMAL_SIZE];
    decimal_write(value, text);
    (void)fputs(separator, file);
    (void)fputs(text, file);
}

struct signal_file {
    double origin;
    const struct series *series; /* for its times */
    const double *values;
};

static bool write_signal(FILE *file, const void *content, struct error *err)
{
    (void)err;
    const struct signal_file *signal = content;
    const struct series *series = signal->series;
    (void)fputs("t", file);
    for (size_t j = 0; j < series->width; j++)
        (void)fprintf(file, ",u%zu", j + 1);
    for (size_t k = 0; k < series->rows; k++) {
        write_cell(file, "\n", signal->origin + series->times[k]);
        for (size_t j = 0; j < series->width; j++)
            write_cell(file, ",", signal->values[k * series->width + j]);
    }
    (void)fputs("\n", file);
    return true;
}

static bool write_history(FILE *file, const void *content, struct error *err)
{
    (void)err;
    const struct results *results = content;
    (void)fputs("iteration,objective,gradient_norm,projected_gradient_norm,step,evaluations,"
                "seconds\n",
                file);
    for (size_t k = 0; k < results->history_count; k++) {
        const struct iteration *row = &results->history[k];
        (void)fprintf(file, "%zu", k);
        write_cell(file, ",", row->objective);
        write_cell(file, ",", results->gradient ? row->gradient_norm : NAN);
        write_cell(file, ",", results->gradient ? row->projected_norm : NAN);
        write_cell(file, ",", row->step);
        (void)fprintf(file, ",%zu,%.6f\n", row->evaluations, row->seconds);
    }
    return true;
}

static bool write_line(FILE *file, const void *text, struct error *err)
{
    if (!text)
        return fail_memory(err);
    (void)fprintf(file, "%s\n", (const char *)text);
    return true;
}

/* Takes over the text, which is NULL if there was no memory for it. */
static bool add_text(struct folder *folder, const char *name, char *text, struct error *err)
{
    const bool ok = folder_add(folder, name, write_line, text, err);
    free(text);
    return ok;
}

static char *sketches_text(const struct problem *problem, const struct outcome *outcome)
{
    json_t *sketches = document_sketches(problem, outcome);
    char *text = json_dumps(sketches, JSON_COMPACT | JSON_REAL_PRECISION(SKETCH_DIGITS));
    json_decref(sketches);
    return text;
}

static void control_file(const struct problem *problem, struct path path, const char *subfolder,
                         const char *extension, char file[FILE_NAME_SIZE])
{
    char name[PATH_NAME_SIZE];
    path_name(problem, path, name);
    (void)snprintf(file, FILE_NAME_SIZE, "%s/%s.%s", subfolder, name, extension);
}

static bool add_controls(struct folder *folder, const char *subfolder,
                         const struct problem *problem, const double *values, struct error *err)
{
    for (size_t c = 0; values && c < problem->control_count; c++) {
        const struct path path = problem->controls[c].path;
        char file[FILE_NAME_SIZE];
        control_file(problem, path, subfolder, "npy", file);
        const struct array_file array = {layout_of_control(problem, path), values};
        if (!folder_add(folder, file, write_array, &array, err))
            return false;
        if (path.kind == PATH_SIGNAL) {
            control_file(problem, path, subfolder, "csv", file);
            const struct signal_file signal = {
                problem->origin, &problem->inputs.forcings[path.index].series, values};
            if (!folder_add(folder, file, write_signal, &signal, err))
                return false;
        }
        values += path_size(problem, path);
    }
    return true;
}

static bool add_state(struct folder *folder, const struct problem *problem,
                      const struct results *results, struct error *err)
{
    const size_t count = results->output_count;
    if (count == 0)
        return true;
    double *times = calloc(count, sizeof *times);
    if (!times)
        return fail_memory(err);
    for (size_t k = 0; k < count; k++)
        times[k] = problem->origin + results->output_times[k];
    const struct array_file clock = {layout_of_list(count), times};
    const struct array_file state = {layout_of_output(problem, count), results->output};
    const bool ok = folder_add(folder, "times.npy", write_array, &clock, err) &&
                    folder_add(folder, "state.npy", write_array, &state, err);
    free(times);
    return ok;
}

static bool add_results(struct folder *folder, const struct problem *problem,
                        const struct outcome *outcome, struct error *err)
{
    const struct results *results = &outcome->results;
    return results->history_count == 0 ||
           (folder_add(folder, "history.csv", write_history, results, err) &&
            add_controls(folder, "gradient", problem, results->gradient, err) &&
            add_controls(folder, "control", problem, results->controls, err) &&
            add_controls(folder, "start", problem, results->start, err) &&
            add_state(folder, problem, results, err) &&
            add_text(folder, "report.json", sketches_text(problem, outcome), err));
}

static bool write_report(FILE *file, const void *folder, struct error *err)
{
    return report_write(file, folder, err);
}

bool output_check(const char *folder, struct error *err)
{
    return folder_check(folder, err);
}

bool output_has_report(const struct problem *problem, const struct outcome *outcome)
{
    return (problem->task == TASK_OPTIMIZE || problem->task == TASK_SIMULATE) &&
           outcome->state >= JOB_DONE && outcome->results.history_count > 0;
}

bool output_write(const char *folder, const struct problem *problem, const struct outcome *outcome,
                  struct error *err)
{
    struct folder target;
    if (!folder_open(&target, folder, FOLDER_REPLACE, err))
        return false;
    const bool ok = add_results(&target, problem, outcome, err) &&
                    add_text(&target, "result.json", output_summary(problem, outcome), err) &&
                    (!output_has_report(problem, outcome) ||
                     folder_add(&target, "report.html", write_report, target.staging, err)) &&
                    folder_commit(&target, err);
    folder_close(&target);
    return ok;
}

bool output_report(const char *folder, struct error *err)
{
    char summary[PATH_MAX];
    if (!folder_join(summary, folder, "result.json", err))
        return false;
    if (access(summary, F_OK) != 0)
        return fail(err, ERROR_INPUT, "%s is not an output folder: it has no result.json", folder);
    struct folder target;
    if (!folder_open(&target, folder, FOLDER_AMEND, err))
        return false;
    const bool ok = folder_add(&target, "report.html", write_report, folder, err) &&
                    folder_commit(&target, err);
    folder_close(&target);
    return ok;
}

char *output_summary(const struct problem *problem, const struct outcome *outcome)
{
    json_t *summary = document_summary(problem, outcome);
    char *text = json_text(summary);
    json_decref(summary);
    return text;
}

static bool take_control(struct problem *problem, struct path path, const struct npy_view *view,
                         struct error *err)
{
    const struct layout layout = layout_of_control(problem, path);
    char found[NPY_SHAPE_TEXT_SIZE], wanted[NPY_SHAPE_TEXT_SIZE];
    npy_form_text(&view->form, found);
    npy_form_text(&layout.form, wanted);
    if (strcmp(found, wanted) != 0 || view->form.is_complex != layout.form.is_complex)
        return fail(err, ERROR_INPUT, "it is %s with the shape %s, but the job's is %s with %s",
                    view->form.is_complex ? "complex" : "real", found,
                    layout.form.is_complex ? "complex" : "real", wanted);
    double *values = path_values(&problem->inputs, path);
    for (size_t at = 0, count = npy_form_doubles(&layout.form); at < count; at++) {
        if (!isfinite(view->values[at]))
            return fail(err, ERROR_INPUT, "it holds a number that is not finite");
        values[layout_index(&layout, at)] = view->values[at];
    }
    return true;
}

bool output_read_controls(const char *folder, struct problem *problem, struct error *err)
{
    size_t found = 0;
    for (size_t c = 0; c < problem->control_count; c++) {
        char name[FILE_NAME_SIZE], file[PATH_MAX];
        control_file(problem, problem->controls[c].path, "control", "npy", name);
        if (!folder_join(file, folder, name, err))
            return false;
        if (access(file, F_OK) != 0)
            continue;
        struct npy_view view;
        if (!npy_view_open(&view, file, err))
            return false;
        const bool ok = take_control(problem, problem->controls[c].path, &view, err);
        npy_view_close(&view);
        if (!ok)
            return fail_in(err, "%s", file);
        found++;
    }
    return found > 0 ||
           fail(err, ERROR_INPUT, "%s/control has a file for none of the job's controls", folder);
}

#include "broker/study/study.h"

#include "broker/study/check.h"
#include "broker/study/constraints.h"
#include "broker/study/method.h"
#include "broker/study/numbers.h"
#include "broker/study/optimizer.h"
#include "broker/study/tracer.h"
#include "common/path.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The acts of a study, in their order. A task skips those that it has no use for. */
enum act {
    ACT_FIRST, /* the job's own controls */
    ACT_OPTIMIZE,
    ACT_CHECK,
    ACT_RECORD_FINAL, /* the output at the best controls */
    ACT_RECORD_START, /* for the report */
    ACT_RECORD_TWIN,
    ACT_END,
};

struct study {
    struct arena arena;
    const struct problem *problem;
    struct problem for_workers;
    struct point best, trial;
    double *start;
    struct optimizer *optimizer;
    struct check check;
    struct tracer tracer;
    size_t twin_term;
    size_t history_room;
    struct iteration *history;
    struct results results;
    /* Recorded output is not saved: a restored study asks for it again. */
    struct {
        enum act act;
        enum stop_reason stop_reason;
        size_t evaluations, history_count;
        char note[ERROR_TEXT_SIZE];
    } state;
};

static void publish(struct study *study)
{
    const enum task task = study->problem->task;
    const struct tracer *tracer = &study->tracer;
    study->results = (struct results){
        .stop_reason = study->state.stop_reason,
        .note = study->state.note[0] ? study->state.note : NULL,
        .evaluations = study->state.evaluations,
        .history_count = study->state.history_count,
        .history = study->history,
        .terms = study->best.terms,
        .controls = study->best.controls,
        .gradient = task == TASK_SIMULATE ? NULL : study->best.gradient,
        .start = task == TASK_OPTIMIZE ? study->start : NULL,
        .comparison_count = study->check.state.done,
        .comparisons = study->check.comparisons,
    };
    if (tracer->output) {
        study->results.output_count = study->problem->output.count;
        study->results.output_times = study->problem->output.times;
        study->results.output = tracer->output;
        study->results.traces = tracer->traces;
    }
}

static void add_note(struct study *study, const char *separator, const char *text)
{
    char *note = study->state.note;
    const size_t used = strlen(note);
    (void)snprintf(note + used, sizeof study->state.note - used, "%s%s", used ? separator : "",
                   text);
}

static void make_start_feasible(struct study *study)
{
    const struct problem *problem = study->problem;
    for (size_t c = 0; c < problem->control_count; c++) {
        const struct control_block block = controls_block(problem, c);
        if (!constraints_project(&problem->controls[c], block.size, study->start + block.first))
            continue;
        char name[PATH_NAME_SIZE];
        path_name(problem, problem->controls[c].path, name);
        add_note(study, "",
                 study->state.note[0] ? ", " : "moved the start to the nearest allowed point: ");
        add_note(study, "", name);
        add_note(study, " ", problem->controls[c].norm > 0 ? "(norm)" : "(bounds)");
    }
}

static void aim_at(struct study *study, const double *controls)
{
    memcpy(study->trial.controls, controls, controls_size(study->problem) * sizeof *controls);
}

static bool set_up(struct study *study, const struct problem *problem, struct error *err)
{
    struct arena *arena = &study->arena;
    study->problem = problem;
    point_init(&study->best, problem, arena);
    point_init(&study->trial, problem, arena);
    study->start = arena_doubles(arena, controls_size(problem), 1);
    tracer_init(&study->tracer, problem, arena);
    study->for_workers = *problem;
    study->for_workers.arena = (struct arena){0};
    study->for_workers.output = study->tracer.combined;
    if (problem->task == TASK_CHECK) {
        study->for_workers.solver.rtol = check_rtol(&problem->solver);
        check_init(&study->check, &study->for_workers, arena);
    }
    if (arena->failed)
        return fail_memory(err);

    controls_read(problem, study->start);
    if (problem->task == TASK_OPTIMIZE) {
        make_start_feasible(study);
        study->optimizer = optimizer_new(problem, &study->best, &study->trial, arena, err);
        if (!study->optimizer)
            return false;
    }
    aim_at(study, study->start);
    publish(study);
    return true;
}

void study_prepare_process(void)
{
    lbfgsb_prepare_process();
}

struct study *study_new(const struct problem *problem, struct error *err)
{
    struct study *study = calloc(1, sizeof *study);
    if (study ? set_up(study, problem, err) : fail_memory(err))
        return study;
    study_destroy(study);
    return NULL;
}

void study_destroy(struct study *study)
{
    if (!study)
        return;
    arena_release(&study->arena);
    free(study->history);
    free(study);
}

const struct problem *study_problem(const struct study *study)
{
    return &study->for_workers;
}

const struct results *study_results(const struct study *study)
{
    return &study->results;
}

bool study_ask(const struct study *study, struct evaluation *evaluation)
{
    const enum act act = study->state.act;
    const enum task task = study->problem->task;
    evaluation->controls = study->trial.controls;
    evaluation->wants_gradient = act == ACT_OPTIMIZE || (act == ACT_FIRST && task != TASK_SIMULATE);
    evaluation->wants_output =
        act >= ACT_RECORD_FINAL || (act == ACT_FIRST && study->problem->output.count > 0 &&
                                    (task == TASK_GRADIENT || task == TASK_SIMULATE));
    return act != ACT_END;
}

bool study_may_replan(const struct study *study)
{
    if (study->state.act == ACT_OPTIMIZE)
        return optimizer_tolerates_noise(study->optimizer);
    return study->state.act != ACT_CHECK;
}

static bool reserve_history(struct study *study, size_t count, struct error *err)
{
    if (count <= study->history_room)
        return true;
    struct iteration *history = reallocarray(study->history, count, 2 * sizeof *history);
    if (!history)
        return fail_memory(err);
    study->history = history;
    study->history_room = 2 * count;
    return true;
}

static void add_iteration(struct study *study, double step)
{
    const double norm = numbers_norm(controls_size(study->problem), study->best.gradient);
    assert(study->state.history_count < study->history_room);
    study->history[study->state.history_count++] = (struct iteration){
        .evaluations = study->state.evaluations,
        .objective = study->best.objective,
        .gradient_norm = norm,
        .projected_norm = study->optimizer ? optimizer_projected_norm(study->optimizer) : norm,
        .step = step,
    };
}

static void begin_recording(struct study *study)
{
    study->state.act = study->tracer.combined.count > 0 ? ACT_RECORD_FINAL : ACT_END;
    aim_at(study, study->best.controls);
}

static void follow_optimizer(struct study *study, struct advance advance)
{
    study->state.act = ACT_OPTIMIZE;
    study->state.stop_reason = advance.stop_reason;
    if (advance.accepted)
        add_iteration(study, advance.step);
    if (stop_reason_converged(advance.stop_reason) && study->state.history_count == 1)
        add_note(study, "; ",
                 "no step was taken, since J is flat at the start; that may be a minimum, but "
                 "also a saddle or a plateau");
    if (advance.stop_reason != STOP_NONE)
        begin_recording(study);
}

static bool follow_check(struct study *study, struct error *err)
{
    study->state.act = ACT_CHECK;
    if (!check_finished(&study->check))
        return true;
    const struct comparison *worst = study->check.state.done ? check_worst(&study->check) : NULL;
    if (worst && worst->error > worst->allowed) {
        char name[PATH_NAME_SIZE];
        path_name(study->problem, study->problem->controls[worst->control].path, name);
        study->state.stop_reason = STOP_CHECK_FAILED;
        return fail(err, ERROR_SOLVE,
                    "the gradient for %s disagrees with finite differences: along one direction "
                    "the adjoint gives %.9g and the differences %.9g, a relative error of %.1e "
                    "where %.1e is allowed",
                    name, worst->adjoint, worst->difference, worst->error, worst->allowed);
    }
    if (check_inconclusive(&study->check))
        add_note(study, "; ",
                 "a gradient is too near zero for finite differences to test it; "
                 "check at other values, or with a smaller solver.rtol");
    study->state.stop_reason = STOP_COMPLETED;
    begin_recording(study);
    return true;
}

static void record_next_twin(struct study *study, size_t term)
{
    const size_t count = study->problem->term_count;
    while (term < count && !tracer_twin_controls(&study->tracer, term, study->trial.controls))
        term++;
    study->twin_term = term;
    study->state.act = term < count ? ACT_RECORD_TWIN : ACT_END;
}

static bool after_first(struct study *study, const double *output, struct error *err)
{
    point_copy(&study->best, &study->trial, study->problem);
    if (study->optimizer) {
        follow_optimizer(study, optimizer_begin(study->optimizer));
        return true;
    }
    add_iteration(study, 0);
    if (study->problem->task == TASK_CHECK) {
        check_begin(&study->check, &study->best, &study->trial);
        return follow_check(study, err);
    }
    study->state.stop_reason = STOP_COMPLETED;
    study->state.act = ACT_END;
    if (study->problem->output.count == 0)
        return true;
    record_next_twin(study, 0);
    return tracer_keep_final(&study->tracer, output, &study->arena, err);
}

/* Goes on from an evaluation. If it failed, `total` is NULL and `err` has the cause. */
static bool proceed(struct study *study, const struct share *total, struct error *err)
{
    struct tracer *tracer = &study->tracer;
    const bool solved = total != NULL;
    switch (study->state.act) {
    case ACT_FIRST:
        return solved && after_first(study, total->output, err);
    case ACT_OPTIMIZE:
        follow_optimizer(study, optimizer_tell(study->optimizer, solved));
        return true;
    case ACT_CHECK:
        if (check_tell(&study->check, &study->best, &study->trial, solved))
            return follow_check(study, err);
        return fail(err, ERROR_SOLVE,
                    "cannot take finite differences: the equation cannot be solved on both sides "
                    "of the controls' values");
    case ACT_RECORD_FINAL:
        study->state.act = solved && tracer->traces.count > 0 ? ACT_RECORD_START : ACT_END;
        aim_at(study, study->start);
        if (solved && !study->optimizer)
            record_next_twin(study, 0); /* its start is its end */
        /* Pictures alone are not worth failing a job for. */
        return solved ? tracer_keep_final(tracer, total->output, &study->arena, err)
                      : study->problem->output.count == 0;
    case ACT_RECORD_START:
        record_next_twin(study, 0);
        return !solved || tracer_keep_start(tracer, total->output, &study->arena, err);
    case ACT_RECORD_TWIN:
        if (solved &&
            !tracer_keep_twin(tracer, study->twin_term, total->output, &study->arena, err))
            return false;
        record_next_twin(study, study->twin_term + 1);
        break;
    case ACT_END:
        break;
    }
    return true;
}

static bool conclude(struct study *study, const struct share *total, double seconds,
                     struct error *err)
{
    const size_t known = study->state.history_count;
    study->state.evaluations++;
    const bool goes_on = reserve_history(study, known + 1, err) && proceed(study, total, err);
    if (study->state.history_count > known)
        study->history[known].seconds =
            known ? fmax(seconds, study->history[known - 1].seconds) : seconds;
    if (!goes_on)
        study->state.act = ACT_END;
    publish(study);
    return goes_on;
}

bool study_answer(struct study *study, const struct share *total, double seconds, struct error *err)
{
    const bool finite = point_complete(&study->trial, study->problem, total, err);
    return conclude(study, finite ? total : NULL, seconds, err);
}

bool study_refuse(struct study *study, struct error *err)
{
    return conclude(study, NULL, 0, err);
}

static void enrol(struct study *study, struct snapshot *snapshot)
{
    snapshot_bytes(snapshot, &study->state, sizeof study->state);
    point_enrol(&study->best, study->problem, snapshot);
    snapshot_doubles(snapshot, study->trial.controls, controls_size(study->problem));
    if (study->optimizer)
        optimizer_enrol(study->optimizer, snapshot);
    if (study->problem->task == TASK_CHECK)
        check_enrol(&study->check, snapshot);
}

/* The history comes last, since its length is among what is enrolled. */
bool study_save(const struct study *study, void **bytes, size_t *size, struct error *err)
{
    struct study view = *study; /* enrolling takes addresses that saving only reads */
    const size_t history_size = study->state.history_count * sizeof *study->history;
    struct snapshot snapshot = {.mode = SNAPSHOT_MEASURE};
    enrol(&view, &snapshot);
    if (!snapshot_begin_save(&snapshot, snapshot.used + history_size, err))
        return false;
    enrol(&view, &snapshot);
    snapshot_bytes(&snapshot, view.history, history_size);
    *bytes = snapshot_end_save(&snapshot, size);
    return true;
}

static bool load(struct study *study, const void *bytes, size_t size, struct error *err)
{
    struct snapshot snapshot;
    if (!snapshot_begin_restore(&snapshot, bytes, size, err))
        return false;
    enrol(study, &snapshot);
    const size_t count = study->state.history_count;
    if (snapshot.overrun || snapshot.size - snapshot.used != count * sizeof *study->history)
        return fail(err, ERROR_SYSTEM, "the saved state belongs to another job");
    if (!reserve_history(study, count, err))
        return false;
    snapshot_bytes(&snapshot, study->history, count * sizeof *study->history);
    if (study->state.act >= ACT_RECORD_FINAL && count > 0)
        begin_recording(study);
    publish(study);
    return true;
}

struct study *study_restore(const struct problem *problem, const void *bytes, size_t size,
                            struct error *err)
{
    struct study *study = study_new(problem, err);
    if (!study || load(study, bytes, size, err))
        return study;
    study_destroy(study);
    return NULL;
}

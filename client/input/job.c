#include "client/input/job.h"

#include "client/input/formats/file.h"
#include "client/input/formats/text.h"
#include "client/input/limits.h"
#include "client/input/sections/sections.h"

#include <string.h>

enum {
    JOB_VERSION = 1
};

/* A job without a name takes its file's, as far as that is plain text. */
static void name_after_file(const char *file, char name[PROBLEM_NAME_LIMIT + 1])
{
    const char *slash = strrchr(file, '/'), *first = slash ? slash + 1 : file;
    const char *point = strrchr(first, '.');
    size_t length = 0;
    for (; first[length] && first + length != point && length < PROBLEM_NAME_LIMIT; length++) {
        name[length] = first[length];
        if (name[length] < ' ' || name[length] > '~')
            name[length] = '_';
    }
    name[length] = '\0';
}

static void read_name(struct loader *l, const struct node *node, const char *file)
{
    char stem[PROBLEM_NAME_LIMIT + 1];
    name_after_file(file, stem);
    const char *name = stem[0] ? stem : "job";
    if (node && loader_text(l, node, &name) && strlen(name) > PROBLEM_NAME_LIMIT)
        (void)loader_mistake(l, node, "a name has at most %d bytes", PROBLEM_NAME_LIMIT);
    l->problem->name = arena_string(&l->problem->arena, name);
}

/* The keys of another version would only give misleading remarks. */
static bool check_version(struct loader *l, const struct node *node)
{
    double version = JOB_VERSION;
    return !node || !loader_number(l, node, &version) || version == JOB_VERSION ||
           loader_mistake(l, node, "this job is of version %s, but this paradj reads version %d",
                          node->text, JOB_VERSION);
}

static void read_job(struct loader *l, const struct node *job, const char *file)
{
    if (!check_version(l, node_get(job, "version")) ||
        !loader_check_keys(l, job, "a job",
                           WORDS("version", "name", "task", "model", "time", "initial", "forcing",
                                 "objective", "controls", "solver", "optimize", "output", "anchors",
                                 "$schema")))
        return;
    read_name(l, node_get(job, "name"), file);
    /* After a mistaken task, `simulate` is the one that asks for nothing more. */
    const struct node *task = node_get(job, "task");
    l->problem->task = (enum task)loader_choice(l, task, "task", &task_names,
                                                task ? TASK_SIMULATE : TASK_OPTIMIZE);
    section_time(l, job);
    section_model(l, job);
    section_inputs(l, job);
    section_objective(l, job);
    section_controls(l, job);
    section_solver(l, job);
    section_optimize(l, job);
    section_output(l, job);
}

/* Whether a job is complex decides how all of it is stored, and may show only in its last input. */
static void read_real_or_complex(const struct node *job, const char *file, struct problem *problem,
                                 struct remarks *remarks)
{
    struct remarks trial = {0};
    struct loader l = {.problem = problem, .remarks = &trial};
    read_job(&l, job, file);
    if (l.must_restart) {
        remarks_release(&trial);
        arena_release(&l.scratch);
        arena_release(&problem->arena);
        *problem = (struct problem){.equation.is_complex = true};
        l = (struct loader){.problem = problem, .remarks = &trial};
        read_job(&l, job, file);
    }
    remarks_move(remarks, &trial);
    arena_release(&l.scratch);
}

/* Text pasted from a page may have no-break spaces where YAML needs plain ones. */
static bool mend_spaces(struct slice *text, struct arena *arena, struct error *err)
{
    static const char no_break[] = "\xC2\xA0";
    if (!memmem(text->data, text->size, no_break, strlen(no_break)))
        return true;
    char *mended = arena_copy(arena, text->data, text->size, 1);
    if (!mended)
        return fail_memory(err);
    size_t length = 0;
    for (size_t i = 0; i < text->size; i++) {
        const bool may_be_syntax = length == 0 || strchr("\r\n :,-", mended[length - 1]);
        mended[length++] = text->data[i];
        if (may_be_syntax && slice_begins(slice_after(*text, i), no_break)) {
            mended[length - 1] = ' ';
            i++;
        }
    }
    *text = (struct slice){mended, length};
    return true;
}

static const struct node *parse(struct slice text, const struct job_source *source,
                                struct arena *arena, struct remarks *remarks)
{
    const struct place whole = {.source = source->file};
    bool is_legacy;
    struct error err;
    char *folder = arena_string(arena, source->file);
    const bool is_text = folder ? text_decode(&text, &is_legacy, arena, &err) : fail_memory(&err);
    if (!is_text || !mend_spaces(&text, arena, &err)) {
        remarks_add(remarks, true, whole, "%s", err.text);
        return NULL;
    }
    if (is_legacy)
        remarks_add(remarks, false, whole, "this is not UTF-8, and was read as Windows-1252");
    char *slash = strrchr(folder, '/');
    *(slash ? slash + 1 : folder) = '\0';

    const struct node *job =
        node_parse(text, (struct origin){source->file, folder, true}, arena, remarks);
    for (size_t i = 0; job && i < source->override_count; i++)
        job = node_override(job, source->overrides[i], arena, remarks);
    if (job && job->kind == NODE_NULL) {
        remarks_add(remarks, true, whole, "the job file is empty");
        return NULL;
    }
    return job;
}

static bool sum_up(const char *file, const struct problem *problem, struct remarks *remarks,
                   struct error *err)
{
    if (problem->arena.failed)
        return fail(err, ERROR_SYSTEM, "there is not enough memory to load %s", file);
    if (remarks->mistakes == 0 && problem_validate(problem, err))
        return true;
    if (remarks->mistakes == 0)
        remarks_add(remarks, true, (struct place){.source = file}, "%s", err->text);
    return fail(err, ERROR_INPUT, "%s has %zu mistake%s%s", file, remarks->mistakes,
                remarks->mistakes == 1 ? "" : "s",
                remarks->mistakes > remarks->count ? "; the first are shown" : "");
}

bool job_load(const struct job_source *source, struct problem *problem, struct remarks *remarks,
              struct error *err)
{
    *problem = (struct problem){0};
    *remarks = (struct remarks){0};
    struct file file;
    if (!file_open(&file, source->file, LIMIT_JOB_BYTES, err))
        return fail_in(err, "%s", source->file);
    struct arena arena = {0};
    const struct node *job = parse(file.content, source, &arena, remarks);
    if (job)
        read_real_or_complex(job, source->file, problem, remarks);
    arena_release(&arena);
    file_close(&file);
    if (sum_up(source->file, problem, remarks, err))
        return true;
    arena_release(&problem->arena);
    *problem = (struct problem){0};
    return false;
}

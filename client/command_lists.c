/* `jobs` and `workers`. Both gather JSON, and a table shows chosen members of it. */
#include "client/answer.h"
#include "client/label.h"
#include "client/print.h"
#include "client/remote.h"

#include <string.h>

enum column_kind {
    COLUMN_PLAIN, /* a string or a whole number */
    COLUMN_REAL,
    COLUMN_SECONDS,
    COLUMN_BYTES,
    COLUMN_LIST,
};

struct column {
    const char *heading, *key;
    enum column_kind kind;
};

enum {
    COLUMN_COUNT = 8, /* in both tables */
    CELL_SIZE = 256,
};

static void format_cell(const struct column *column, const json_t *row, char cell[CELL_SIZE])
{
    const json_t *value = json_object_get(row, column->key);
    const double number = json_number_value(value);
    struct label label = label_format("%.0f", number);
    if (json_is_null(value) || (column->kind == COLUMN_LIST && json_array_size(value) == 0))
        label = label_format("-");
    else if (column->kind == COLUMN_REAL)
        label = label_format("%.6e", number);
    else if (column->kind == COLUMN_SECONDS)
        label = label_seconds(number);
    else if (column->kind == COLUMN_BYTES)
        label = label_bytes(number);
    (void)snprintf(cell, CELL_SIZE, "%s",
                   json_is_string(value) ? json_string_value(value) : label.text);

    for (size_t i = 0, used = 0; i < json_array_size(value); i++, used = strlen(cell))
        (void)snprintf(cell + used, CELL_SIZE - used, "%s%s", i > 0 ? "," : "",
                       json_string_value(json_array_get(value, i)));
}

static void print_cell(const char *text, size_t column, const size_t widths[COLUMN_COUNT])
{
    const size_t used = print_text(stdout, text);
    if (column + 1 < COLUMN_COUNT)
        printf("%*s", (int)(widths[column] - used) + 2, "");
    else
        putchar('\n');
}

static void print_table(const struct column columns[COLUMN_COUNT], const json_t *rows)
{
    size_t widths[COLUMN_COUNT];
    char cell[CELL_SIZE];
    for (size_t j = 0; j < COLUMN_COUNT; j++) {
        widths[j] = strlen(columns[j].heading);
        for (size_t i = 0; i < json_array_size(rows); i++) {
            format_cell(&columns[j], json_array_get(rows, i), cell);
            widths[j] = strlen(cell) > widths[j] ? strlen(cell) : widths[j];
        }
        print_cell(columns[j].heading, j, widths);
    }
    for (size_t i = 0; i < json_array_size(rows); i++) {
        for (size_t j = 0; j < COLUMN_COUNT; j++) {
            format_cell(&columns[j], json_array_get(rows, i), cell);
            print_cell(cell, j, widths);
        }
    }
}

typedef bool gatherer(struct session *session, json_t *rows, struct error *err);

static bool list(struct call *call, gatherer *gather, const struct column columns[COLUMN_COUNT],
                 struct error *err)
{
    struct session session;
    if (!remote_connect(call, &session, err))
        return false;
    json_t *rows = json_array();
    const bool ok = gather(&session, rows, err);
    session_close(&session);
    if (ok && !call->json)
        print_table(columns, rows);
    if (ok)
        call->answer = json_incref(rows);
    json_decref(rows);
    return ok;
}

static bool gather_jobs(struct session *session, json_t *rows, struct error *err)
{
    struct client_request request = {.kind = REQUEST_JOBS};
    struct client_reply reply;
    do {
        if (!session_ask(session, request, &reply, err))
            return false;
        for (size_t i = 0; i < reply.job_count; i++) {
            if (json_array_append_new(rows, remote_status_json(&reply.jobs[i])) != 0)
                return fail_memory(err);
            request.job = reply.jobs[i].id;
        }
    } while (reply.more && reply.job_count > 0);
    return true;
}

static bool jobs(struct call *call, struct error *err)
{
    static const struct column columns[COLUMN_COUNT] = {
        {"ID", "id", COLUMN_PLAIN},
        {"STATE", "state", COLUMN_PLAIN},
        {"TASK", "task", COLUMN_PLAIN},
        {"ITERATION", "iteration", COLUMN_PLAIN},
        {"OBJECTIVE", "objective", COLUMN_REAL},
        {"TIME", "seconds", COLUMN_SECONDS},
        {"OWNER", "owner", COLUMN_PLAIN},
        {"NAME", "name", COLUMN_PLAIN},
    };
    return list(call, gather_jobs, columns, err);
}

const struct command jobs_command = {
    .name = "jobs",
    .summary = "List your jobs, oldest first",
    .details = "The operator, who holds client.access, sees everyone's.",
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = jobs,
};

static json_t *worker_json(const struct worker_status *worker)
{
    json_t *plugins = json_array();
    for (size_t i = 0; i < worker->plugin_count; i++)
        json_array_append_new(plugins, answer_text(worker->plugins[i]));
    return json_pack("{sosososo sIsI soso}", "name", answer_text(worker->name), "address",
                     answer_text(worker->address), "state", answer_text(worker->state), "job",
                     worker->job ? json_integer((json_int_t)worker->job) : json_null(), "memory",
                     (json_int_t)worker->memory, "partitions_done",
                     (json_int_t)worker->partitions_done, "seconds", answer_number(worker->seconds),
                     "plugins", plugins);
}

static bool gather_workers(struct session *session, json_t *rows, struct error *err)
{
    struct client_reply reply;
    if (!session_ask(session, (struct client_request){.kind = REQUEST_WORKERS}, &reply, err))
        return false;
    for (size_t i = 0; i < reply.worker_count; i++)
        if (json_array_append_new(rows, worker_json(&reply.workers[i])) != 0)
            return fail_memory(err);
    return true;
}

static bool workers(struct call *call, struct error *err)
{
    static const struct column columns[COLUMN_COUNT] = {
        {"NAME", "name", COLUMN_PLAIN},     {"ADDRESS", "address", COLUMN_PLAIN},
        {"STATE", "state", COLUMN_PLAIN},   {"JOB", "job", COLUMN_PLAIN},
        {"MEMORY", "memory", COLUMN_BYTES}, {"PARTITIONS", "partitions_done", COLUMN_PLAIN},
        {"UP", "seconds", COLUMN_SECONDS},  {"PLUGINS", "plugins", COLUMN_LIST},
    };
    return list(call, gather_workers, columns, err);
}

const struct command workers_command = {
    .name = "workers",
    .summary = "List the workers in the pool",
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = workers,
};

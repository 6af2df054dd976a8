/* A command of the program: its options as a table, and what it is called with. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

#include <jansson.h>

struct texts {
    const char **items;
    size_t count;
};

struct counts {
    size_t *items;
    size_t count;
};

/* A number that may be 0, and so needs a word on whether it was given. */
struct index {
    size_t value;
    bool given;
};

/* One use of a command. What was not given is zero. */
struct call {
    struct arena arena;
    const char *operand; /* JOB, ID or DIR */
    const char *out, *access, *broker, *from, *plugin_dir;
    const char *state, *listen, *advertise, *metrics, *user, *revoke;
    struct texts settings;
    size_t workers, processes, queue_limit, iteration_mib;
    struct counts pool_sizes;
    struct index iteration;
    double idle_exit, patience;
    bool json, quiet, verbose, wait, follow;
    /* A command leaves its result here, and main prints it under --json. So that option gives
     * exactly one value, however the command ends. */
    json_t *answer;
};

/* Each kind fills a member of struct call that has the type named here. */
enum option_kind {
    OPTION_FLAG,    /* bool */
    OPTION_TEXT,    /* const char * */
    OPTION_TEXTS,   /* struct texts: repeatable */
    OPTION_COUNT,   /* size_t: from 1 to OPTION_MAX_COUNT */
    OPTION_LIMIT,   /* size_t: from 1 */
    OPTION_COUNTS,  /* struct counts: such numbers, joined by commas */
    OPTION_INDEX,   /* struct index: from 0 */
    OPTION_SECONDS, /* double: positive */
};

enum {
    OPTION_MAX_COUNT = 4096 /* of processes: more than any one machine has cores */
};

struct option {
    const char *name;  /* without the dashes */
    const char *value; /* its placeholder in the help; NULL for a flag */
    enum option_kind kind;
    size_t member; /* MEMBER(...) */
    const char *help;
};

#define MEMBER(name) offsetof(struct call, name)

/* Options that several commands share. */
extern const struct option option_access, option_broker, option_from, option_json, option_out,
    option_patience, option_plugin_dir, option_quiet, option_set;

enum {
    COMMAND_MAX_OPTIONS = 12
};

struct command {
    const char *name;
    const char *operand; /* its placeholder, or NULL if the command takes none */
    const char *summary; /* one line */
    const char *details; /* a paragraph for --help, or NULL */
    const struct option *options[COMMAND_MAX_OPTIONS]; /* ends with NULL */
    bool (*run)(struct call *call, struct error *err);
};

extern const struct command run_command, validate_command, plan_command, report_command;
extern const struct command submit_command, status_command, watch_command, wait_command,
    cancel_command, remove_command, gradient_command, result_command, jobs_command, workers_command;
extern const struct command broker_command, worker_command, keygen_command, health_command;

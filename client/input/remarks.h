/* What loading a job has to tell the user: every mistake, and notes on doubtful input. */
#pragma once

#include "common/arena.h"

#include <jansson.h>
#include <stdio.h>

struct place {
    const char *source;  /* a file, or an override such as "--set solver.rtol" */
    size_t line, column; /* from 1, or 0 if the source has none */
};

struct remark {
    struct remark *next;
    bool is_mistake;
    struct place place;
    char *text;
};

/* In the order of the job file. A zeroed list is empty. */
struct remarks {
    struct arena arena;
    struct remark *first;
    size_t count, mistakes;
};

/* Copies the place. A remark is kept only once, and past a limit mistakes are only counted. */
void remarks_add(struct remarks *remarks, bool is_mistake, struct place place, const char *format,
                 ...) __attribute__((format(printf, 4, 5)));

/* Adds all the remarks of another list, and releases that. */
void remarks_move(struct remarks *remarks, struct remarks *from);

/* One line each, as compilers write them: "job.yaml:9:10: error: unknown key `rtoll`; ...". */
void remarks_print(const struct remarks *remarks, FILE *stream);

/* A new list of {severity, file, line, column, message}, or NULL without memory. */
json_t *remarks_json(const struct remarks *remarks);

void remarks_release(struct remarks *remarks);

/* What the readers refuse, beside common/problem.h's limits. docs/input-files.md lists both. */
#pragma once

#include <stddef.h>

#define LIMIT_FILE_BYTES ((size_t)8 << 30)
#define LIMIT_UNPACKED_BYTES ((size_t)2 << 30) /* of a gzip file, or of one array in an archive */
#define LIMIT_JOB_BYTES ((size_t)32 << 20)

enum {
    LIMIT_DEPTH = 64,           /* of a job file's nesting, and of an expression's */
    LIMIT_NODES = 1 << 22,      /* values in a job file, with its aliases expanded */
    LIMIT_KEYS = 1 << 12,       /* in one mapping; also anchors in one file */
    LIMIT_FORMULA = 1 << 14,    /* bytes in an expression */
    LIMIT_PIECES = 100000,      /* polynomial pieces of a signal's expressions */
    LIMIT_COLUMNS = 1 << 22,    /* of a table */
    LIMIT_MISTAKES = 100,       /* reported in one run */
    LIMIT_DEFLATE_RATIO = 1032, /* the most that the format can pack into one byte */
};

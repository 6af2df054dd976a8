/* A failure, as one sentence for the user. */
#pragma once

#include <stdbool.h>

enum error_kind {
    ERROR_NONE,
    ERROR_INPUT,       /* bad usage or input: exit status 2 */
    ERROR_SOLVE,       /* these values cannot be solved for; other values may be: exit status 1 */
    ERROR_SYSTEM,      /* memory, disk or a process failed us: exit status 1 */
    ERROR_CANCELLED,   /* exit status 1 */
    ERROR_UNREACHABLE, /* the broker is not there, or refuses the key: exit status 3 */
    ERROR_METHOD,      /* like ERROR_SOLVE, but another method may succeed: exit status 1 */
};

enum {
    ERROR_TEXT_SIZE = 1024
};

struct error {
    enum error_kind kind;
    char text[ERROR_TEXT_SIZE];
};

void error_set(struct error *err, enum error_kind kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts "PLACE: " before the text. */
void error_prefix(struct error *err, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same as expressions that are false, for `return fail(...)`. They are macros so that static
 * analysis sees the value. */
#define fail(...) (error_set(__VA_ARGS__), false)
#define fail_in(...) (error_prefix(__VA_ARGS__), false)
#define fail_memory(err) fail(err, ERROR_SYSTEM, "out of memory")

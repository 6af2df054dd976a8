/* Short texts by value, so that they can stand among printf's arguments. */
#pragma once

#include <stddef.h>

struct label {
    char text[64];
};

struct label label_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct label label_seconds(double seconds); /* "0.25 ms", "12 ms", "3.4 s", "5 min 6 s" */
struct label label_bytes(double bytes);     /* "none", "512 B", "1.5 MiB" */
struct label label_date(double since_1970); /* "2030-01-31 23:59:59", in local time */
struct label label_count(size_t count, const char *noun); /* "1 worker", "2 workers" */

/* The user's clock: numbers or ISO 8601 timestamps, counted from the start of the horizon. */
#pragma once

#include "client/input/formats/slice.h"
#include "common/error.h"

#include <stdint.h>

struct timestamp {
    int64_t seconds; /* since 1970, in UTC if it has a zone */
    double fraction;
    bool has_zone;
};

struct user_clock {
    double origin;
    bool is_stamped; /* the start is a timestamp, so the unit is the second */
    struct timestamp start;
};

/* Whether the whole text is a date, with or without a time and a zone. */
bool timestamp_parse(struct slice text, struct timestamp *stamp);

struct user_clock user_clock_starting_at(struct timestamp start);

/* After a stamped start, a number counts seconds from that start or from 1970, whichever is the
 * nearer reading. */
double user_clock_read_number(const struct user_clock *clock, double number);

bool user_clock_read_stamp(const struct user_clock *clock, struct timestamp stamp, double *time,
                           struct error *err);

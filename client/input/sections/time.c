/* `time`: the horizon, and the clock on which every other time is read. */
#include "client/input/sections/sections.h"

/* Within these durations, the square of any useful step neither overflows nor vanishes. */
static const double shortest = 1e-100, longest = 1e100;

void section_time(struct loader *l, const struct node *job)
{
    const struct node *map = loader_require(l, job, "time", "{end: 10}");
    if (!map || !loader_check_keys(l, map, "`time`", WORDS("start", "end")))
        return;
    const struct node *start = node_get(map, "start"), *end = loader_require(l, map, "end", "10");
    struct timestamp stamp;
    double origin = 0, duration = 0;
    if (start && timestamp_parse(slice_of(start->text), &stamp))
        l->clock = user_clock_starting_at(stamp);
    else if (loader_time(l, start, &origin))
        l->clock.origin = origin;
    else
        return;
    l->problem->origin = l->clock.origin;
    if (!end || !loader_time(l, end, &duration))
        return;
    if (duration >= shortest && duration <= longest)
        l->problem->duration = duration;
    else
        (void)loader_mistake(l, end,
                             duration > 0 ? "the horizon must last from 1e-100 to 1e100; "
                                            "choose another unit of time"
                                          : "`end` must be later than `start`");
}

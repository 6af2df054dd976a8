#include "client/input/formulas/landmarks.h"

#include "client/input/formulas/range.h"
#include "client/input/limits.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EVEN_PROBES = 64,
    /* Interval bounds are too wide to decide max(f, f) anywhere, so a search must be able to stop.
     * This many cells are more than the pieces of any signal that is accepted. */
    CELL_LIMIT = 2 * LIMIT_PIECES,
    WORK_LIMIT = 500000000, /* visits to a node, of some nanoseconds each */
};

struct landmark_search {
    const struct signal *signal;
    struct landmarks *landmarks;
    struct times cells, halves; /* pairs of ends */
};

static bool add(struct times *times, double s, struct error *err)
{
    if (times->count == times->room) {
        const size_t room = 2 * times->room + EVEN_PROBES;
        double *at = reallocarray(times->at, room, sizeof *at);
        if (!at)
            return fail_memory(err);
        *times = (struct times){times->count, room, at};
    }
    times->at[times->count++] = s;
    return true;
}

static int compare(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static void tidy(struct times *times, double least_gap)
{
    qsort(times->at, times->count, sizeof *times->at, compare);
    size_t kept = 1;
    for (size_t i = 1; i < times->count; i++)
        if (times->at[i] - times->at[kept - 1] > least_gap)
            times->at[kept++] = times->at[i];
    times->count = kept;
}

size_t landmark_times_after(const struct times *times, double s)
{
    size_t low = 0, high = times->count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (times->at[middle] > s)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

bool landmarks_spend(struct landmarks *landmarks, const struct expression *expression,
                     size_t evaluations, struct error *err)
{
    landmarks->work += evaluations * expression->cost;
    return landmarks->work <= WORK_LIMIT ||
           fail(err, ERROR_INPUT, "it changes too often to be followed; give it as a table");
}

/* Of the times that rounding cannot tell apart, the one that the user would have typed. A table or
 * an observation with the same time then falls on the break, and leaves no sliver beside it. */
static double plainest_time(double origin, double from, double to)
{
    const double middle = from + (to - from) / 2;
    for (int digits = 0; digits < DBL_DIG; digits++) {
        char text[32];
        (void)snprintf(text, sizeof text, "%.*e", digits, origin + middle);
        const double s = strtod(text, NULL) - origin;
        if (s >= from && s <= to)
            return s;
    }
    return middle;
}

/* Each run of cells that stayed restless down to rounding holds one break. */
static bool add_breaks(struct landmark_search *search, struct error *err)
{
    const double *end = search->cells.at, slack = search->landmarks->resolution;
    for (size_t i = 0; i < search->cells.count; i += 2) {
        const double from = end[i] - slack;
        while (i + 2 < search->cells.count && end[i + 2] - end[i + 1] <= slack)
            i += 2;
        const double to = end[i + 1] + slack;
        if (from > slack && to < search->signal->duration - 4 * slack &&
            !add(&search->landmarks->breaks, plainest_time(search->signal->origin, from, to), err))
            return false;
    }
    return true;
}

static bool keep_if_restless(struct landmark_search *search, const struct expression *expression,
                             double from, double to, struct error *err)
{
    const long double origin = search->signal->origin;
    return range_is_calm(expression, (struct range){origin + from, origin + to}) ||
           (add(&search->halves, from, err) && add(&search->halves, to, err));
}

/* Halves every cell on which the expression's last operation is restless, level by level. */
static bool follow_operation(struct landmark_search *search, const struct expression *expression,
                             struct error *err)
{
    double width = search->signal->duration;
    search->halves.count = 0;
    if (!keep_if_restless(search, expression, 0, width, err))
        return false;
    for (;;) {
        const struct times cells = search->halves;
        search->halves = (struct times){0, search->cells.room, search->cells.at};
        search->cells = cells;
        if (cells.count == 0 || cells.count / 2 > CELL_LIMIT)
            return true;
        if (width <= search->landmarks->resolution)
            return add_breaks(search, err);
        if (!landmarks_spend(search->landmarks, expression, RANGE_COST * cells.count, err))
            return false;
        for (size_t i = 0; i < cells.count; i += 2) {
            const double from = cells.at[i], to = cells.at[i + 1], middle = from + (to - from) / 2;
            if (!add(&search->landmarks->probes, middle, err) ||
                !keep_if_restless(search, expression, from, middle, err) ||
                !keep_if_restless(search, expression, middle, to, err))
                return false;
        }
        width /= 2;
    }
}

static bool follow(struct landmark_search *search, const struct expression *expression,
                   struct error *err)
{
    for (size_t i = 0; i < EXPRESSION_OPERANDS && expression->operands[i]; i++)
        if (!follow(search, expression->operands[i], err))
            return false;
    return follow_operation(search, expression, err);
}

bool landmarks_find(const struct signal *signal, struct landmarks *landmarks, struct error *err)
{
    const double duration = signal->duration;
    *landmarks = (struct landmarks){
        .resolution = 2 * (DBL_EPSILON * duration + (double)LDBL_EPSILON * fabs(signal->origin)),
    };
    struct landmark_search search = {.signal = signal, .landmarks = landmarks};
    bool ok = add(&landmarks->breaks, duration, err);
    for (size_t i = 0; ok && i <= EVEN_PROBES; i++)
        ok = add(&landmarks->probes, duration * ((double)i / EVEN_PROBES), err);
    for (size_t i = 0; ok && i < signal->width; i++)
        ok = follow(&search, signal->expressions[i], err);
    free(search.cells.at);
    free(search.halves.at);
    if (ok) {
        tidy(&landmarks->probes, 0);
        tidy(&landmarks->breaks, 3 * landmarks->resolution);
    }
    return ok;
}

void landmarks_release(struct landmarks *landmarks)
{
    free(landmarks->probes.at);
    free(landmarks->breaks.at);
}

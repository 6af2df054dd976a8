#include "client/input/sections/series.h"

#include "client/input/sections/samples.h"
#include "client/input/sections/source.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROW_NAME_SIZE = 32
};

/* Of the horizon: what a time printed with ten digits can be off by. */
static const double printing_slack = 1e-9;

static const char *row_name(const struct samples *samples, size_t i, char name[ROW_NAME_SIZE])
{
    (void)snprintf(name, ROW_NAME_SIZE, samples->lines ? "line %zu" : "row %zu",
                   samples->lines ? samples->lines[i] : i + 1);
    return name;
}

static double slack(const struct loader *l)
{
    return printing_slack * l->problem->duration + 4 * DBL_EPSILON * fabs(l->clock.origin);
}

/* For messages. After a timestamp, seconds from the start say more than seconds from 1970. */
static double shown(const struct loader *l, double time)
{
    return l->clock.is_stamped ? time : l->clock.origin + time;
}

static bool check_times(struct loader *l, const struct samples *samples, bool must_be_ordered)
{
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < samples->count; i++) {
        if (!isfinite(samples->times[i]))
            return source_refuse(l, samples->times_node, "%s: the time is not finite",
                                 row_name(samples, i, name));
        if (must_be_ordered && i > 0 && samples->times[i] < samples->times[i - 1])
            return source_refuse(l, samples->times_node,
                                 "%s: the time %.15g comes after %.15g; sort by time",
                                 row_name(samples, i, name), shown(l, samples->times[i]),
                                 shown(l, samples->times[i - 1]));
    }
    return l->problem->duration > 0;
}

/* Times must lie within the horizon. One that nearly does is moved onto its end. */
static bool confine(struct loader *l, struct samples *samples)
{
    const double duration = l->problem->duration;
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < samples->count; i++) {
        const double time = samples->times[i];
        if (time < -slack(l) || time > duration + slack(l))
            return source_refuse(l, samples->times_node,
                                 "%s: the time %.15g lies outside the horizon, "
                                 "%.15g to %.15g; remove it, or change `time`",
                                 row_name(samples, i, name), shown(l, time), shown(l, 0),
                                 shown(l, duration));
        samples->times[i] = fmin(fmax(time, 0), duration);
    }
    return true;
}

/* Times must reach both ends of the horizon. One that nearly does is moved there. */
static bool cover(struct loader *l, struct samples *samples)
{
    const double duration = l->problem->duration;
    double *first = samples->times, *last = samples->times + samples->count - 1;
    if (*first > slack(l) || *last < duration - slack(l) || first == last)
        return source_refuse(l, samples->times_node,
                             "its times run from %.15g to %.15g, but must "
                             "cover the horizon, %.15g to %.15g; add a row at its %s",
                             shown(l, *first), shown(l, *last), shown(l, 0), shown(l, duration),
                             *first > slack(l) ? "start" : "end");
    *first = fmin(*first, 0);
    *last = fmax(*last, duration);
    return true;
}

static bool check_width(struct loader *l, const struct samples *samples, enum series_role role,
                        size_t width)
{
    if (width == 0 || samples->width == width)
        return width > 0;
    const char *remedy = "";
    if (samples->first_value > 0 && samples->count == width + 1 &&
        samples->stride > samples->count + 1)
        remedy = "; it looks transposed";
    else if (samples->lines && samples->width > width)
        remedy = "; choose some with `columns`";
    return source_refuse(l, samples->values_node, "it has %zu value%s for each time, but %s %zu%s",
                         samples->width, samples->width == 1 ? "" : "s",
                         role == SERIES_SIGNAL ? "the shape's columns number"
                                               : "the rows of C q number",
                         width, remedy);
}

static bool check_values(struct loader *l, const struct samples *samples, enum series_role role)
{
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < samples->count; i++) {
        for (size_t j = 0; j < samples->width; j++) {
            const size_t k = i * samples->stride + samples->first_value + j;
            const double real = samples->values.real[k];
            const double imaginary = samples->values.imaginary ? samples->values.imaginary[k] : 0;
            const char *fault = NULL;
            if (isinf(real) || isinf(imaginary))
                fault = "infinite";
            else if (role != SERIES_OBSERVATIONS && (isnan(real) || isnan(imaginary)))
                fault = "missing; only observations may have gaps";
            else if (role == SERIES_SIGNAL && imaginary != 0)
                fault = "complex; a signal is real, so put the phase in its shape";
            if (fault)
                return source_refuse(l, samples->values_node, "%s: value %zu is %s",
                                     row_name(samples, i, name), j + 1, fault);
        }
    }
    return role == SERIES_SIGNAL || source_admit(l, samples->values_node, &samples->values);
}

static int compare_rows(const void *a, const void *b)
{
    const double *x = *(const double *const *)a, *y = *(const double *const *)b;
    return *x != *y ? (*x > *y) - (*x < *y) : (x > y) - (x < y);
}

/* In order of time; rows at one time keep their order. A gap in one part is a gap in both. */
static bool store(struct loader *l, const struct samples *samples, size_t parts,
                  struct series *series)
{
    const size_t width = samples->width;
    double *times = loader_alloc(l, samples->times_node, samples->count, sizeof *times);
    double *values =
        loader_alloc(l, samples->times_node, samples->count, parts * width * sizeof *values);
    const double **order = loader_scratch(l, samples->times_node, samples->count, sizeof *order);
    if (!times || !values || !order)
        return false;
    for (size_t i = 0; i < samples->count; i++)
        order[i] = &samples->times[i];
    qsort(order, samples->count, sizeof *order, compare_rows);
    for (size_t i = 0; i < samples->count; i++) {
        const size_t from =
            (size_t)(order[i] - samples->times) * samples->stride + samples->first_value;
        double *row = values + i * parts * width;
        times[i] = *order[i];
        memcpy(row, samples->values.real + from, width * sizeof *row);
        for (size_t j = 0; parts == 2 && j < width; j++) {
            row[width + j] = samples->values.imaginary ? samples->values.imaginary[from + j] : 0;
            if (isnan(row[j]) || isnan(row[width + j]))
                row[j] = row[width + j] = NAN;
        }
    }
    *series = (struct series){samples->count, parts * width, times, values, series->interpolation};
    return true;
}

bool series_read(struct loader *l, const struct node *node, enum series_role role, size_t width,
                 struct series *series)
{
    *series = (struct series){
        .interpolation =
            (enum interpolation)loader_choice(l, node_get(node, "interpolation"), "interpolation",
                                              &interpolation_names, INTERPOLATION_LINEAR),
    };
    struct samples samples = {0};
    bool ok = samples_read(l, node, width, &samples);
    if (ok) {
        const bool is_observed = role == SERIES_OBSERVATIONS;
        const bool has_values =
            check_width(l, &samples, role, width) && check_values(l, &samples, role);
        ok = check_times(l, &samples, !is_observed) &&
             (is_observed ? confine : cover)(l, &samples) && has_values &&
             store(l, &samples, role == SERIES_SIGNAL ? 1 : loader_parts(l), series);
    }
    arena_release(&l->scratch);
    return ok;
}

double *series_read_times(struct loader *l, const struct node *node, size_t *count)
{
    struct samples samples = {0};
    double *times = NULL;
    if (samples_read_times(l, node, &samples) && check_times(l, &samples, true) &&
        confine(l, &samples))
        times = loader_alloc(l, node, samples.count + 2, sizeof *times);
    if (times) {
        memcpy(times, samples.times, samples.count * sizeof *times);
        *count = samples.count;
    }
    arena_release(&l->scratch);
    return times;
}

bool series_share_times(const struct loader *l, const struct series *a, const struct series *b)
{
    bool is_same = a->rows == b->rows;
    for (size_t i = 0; is_same && i < a->rows; i++)
        is_same = fabs(a->times[i] - b->times[i]) <= printing_slack * l->problem->duration;
    return is_same;
}

/* `output`: the times at which the state, or C times it, is written. */
#include "client/input/sections/sections.h"

#include "client/input/sections/matrices.h"
#include "client/input/sections/series.h"
#include "client/input/sections/source.h"

enum {
    DEFAULT_OUTPUT_TIMES = 101,
    DEFAULT_OUTPUT_NUMBERS = 1 << 24, /* 128 MiB; a large state gets fewer times */
};

static size_t default_output_count(size_t numbers)
{
    const size_t room = DEFAULT_OUTPUT_NUMBERS / numbers;
    if (room >= DEFAULT_OUTPUT_TIMES)
        return DEFAULT_OUTPUT_TIMES;
    return room > 2 ? room : 2;
}

/* Both ends are included; a single time is the end. */
static void space_evenly(struct loader *l, const struct node *node, struct output *output)
{
    output->times = loader_alloc(l, node, output->count, sizeof *output->times);
    for (size_t i = 0; output->times && i < output->count; i++) {
        const double duration = l->problem->duration;
        output->times[i] =
            i + 1 < output->count ? duration * (double)i / (double)(output->count - 1) : duration;
    }
}

void section_output(struct loader *l, const struct node *job)
{
    struct output *output = &l->problem->output;
    const struct node *map = node_get(job, "output"), *times = node_get(map, "times");
    if (map ? !loader_check_keys(l, map, "`output`", WORDS("times", "C"))
            : l->problem->task != TASK_SIMULATE)
        return;
    const size_t numbers = matrices_read_sensors(l, map, &output->c) * loader_parts(l);
    if (times && (times->kind == NODE_LIST || source_is_file(l, times)))
        output->times = series_read_times(l, times, &output->count);
    else if (times)
        (void)loader_count(l, times, 1, PROBLEM_COUNT_LIMIT, &output->count);
    else if (numbers > 0)
        output->count = default_output_count(numbers);
    if (times && output->count * numbers > PROBLEM_NUMBERS_LIMIT)
        (void)loader_mistake(l, times,
                             "%zu times of %zu numbers are past the limit of %d numbers; ask for "
                             "fewer, or give a `C`",
                             output->count, numbers, PROBLEM_NUMBERS_LIMIT);
    else if (!output->times)
        space_evenly(l, job, output);
}

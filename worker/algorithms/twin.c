#include "worker/algorithms/twin.h"

#include <string.h>

void twin_alloc(struct twin *twin, size_t size, struct arena *arena)
{
    twin->marks = block_alloc(size, TWIN_MARKS, arena);
    twin->latest = arena_doubles(arena, 1, size);
}

void twin_reset(struct twin *twin)
{
    twin->mark_count = 0;
}

static bool walk(struct twin *twin, struct march *march, const struct solver *plan, double from,
                 double to, struct error *err)
{
    const struct flow flow = scenario_flow(&twin->scenario, plan);
    if (!march_begin(march, &flow, &(struct march_request){0}, from, twin->latest, err))
        return false;
    while (march->clock < to)
        if (!march_step(march, to, err))
            return false;
    memcpy(twin->latest, march->state, twin->scenario.model->size * sizeof *twin->latest);
    twin->latest_edge++;
    return true;
}

const double *twin_state(struct twin *twin, struct march *march, const struct solver *plan,
                         const double *edges, size_t slots, size_t edge, struct error *err)
{
    const size_t bytes = twin->scenario.model->size * sizeof *twin->latest;
    const size_t spacing = slots / TWIN_MARKS + 1;
    if (!scenario_update(&twin->scenario, march, err))
        return NULL;
    if (twin->mark_count == 0) {
        memcpy(twin->marks.data, twin->scenario.inputs->initial, bytes);
        twin->mark_count = 1;
        twin->latest_edge = slots + 1;
    }
    const size_t mark = edge / spacing < twin->mark_count ? edge / spacing : twin->mark_count - 1;
    if (twin->latest_edge > edge || twin->latest_edge < mark * spacing) {
        memcpy(twin->latest, block_vector(twin->marks, mark), bytes);
        twin->latest_edge = mark * spacing;
    }
    while (twin->latest_edge < edge) {
        if (!walk(twin, march, plan, edges[twin->latest_edge], edges[twin->latest_edge + 1], err))
            return NULL;
        if (twin->latest_edge == twin->mark_count * spacing)
            memcpy(block_vector(twin->marks, twin->mark_count++), twin->latest, bytes);
    }
    return twin->latest;
}

#include "worker/algorithms/schedule.h"

enum {
    MOST_PASSES = 1 << 24
};

/* With s stored states and each window advanced at most r times, (s + r choose s) windows can be
 * reversed. */
struct coverage {
    size_t repeats;        /* the least r that is enough */
    size_t with_one_fewer; /* the windows that r - 1 would do */
};

static struct coverage reach_of(size_t windows, size_t states)
{
    struct coverage reach = {0, 0};
    for (size_t covered = 1; covered < windows;) {
        reach.with_one_fewer = covered;
        reach.repeats++;
        covered = covered * (states + reach.repeats) / reach.repeats;
    }
    return reach;
}

/* How far to advance before storing the next state. */
static size_t stride(size_t windows, size_t states)
{
    const struct coverage reach = reach_of(windows, states);
    const size_t beyond = reach.with_one_fewer * states / (states + reach.repeats - 1);
    return reach.with_one_fewer < windows - beyond ? reach.with_one_fewer : windows - beyond;
}

static size_t advances(size_t windows, size_t states)
{
    const struct coverage reach = reach_of(windows, states);
    return reach.repeats * windows - reach.with_one_fewer * (states + reach.repeats) / (states + 1);
}

static void add(struct timetable *timetable, size_t window, bool records, bool keeps)
{
    const struct pass *last =
        timetable->count > 0 ? &timetable->passes[timetable->count - 1] : NULL;
    const bool continues = last && last->window + 1 == window;
    timetable->passes[timetable->count++] =
        (struct pass){(uint32_t)window, records, continues, keeps};
}

/* `stored` is the stack of windows whose start is kept. */
static void reverse(size_t windows, size_t states, size_t *stored, struct timetable *timetable)
{
    size_t depth = 1;
    stored[0] = 0;
    for (size_t end = windows; end > 0; end--) {
        size_t at = stored[depth - 1];
        for (bool is_new = false; at + 1 < end; is_new = true) {
            if (is_new)
                stored[depth++] = at;
            const size_t stop = at + stride(end - at, states - depth + 1);
            for (const size_t first = at; at < stop; at++)
                add(timetable, at, false, is_new && at == first);
        }
        add(timetable, at, true, false);
        depth -= stored[depth - 1] == at;
    }
}

bool schedule_passes(size_t windows, size_t checkpoints, bool has_adjoint,
                     struct timetable *timetable, struct arena *arena, struct error *err)
{
    const size_t states = checkpoints < windows ? checkpoints + 1 : windows;
    const size_t count = windows + (has_adjoint ? advances(windows, states) : 0);
    if (count > MOST_PASSES)
        return fail(err, ERROR_INPUT,
                    "solver: %zu windows with %zu checkpoints would take %zu passes; allow more "
                    "checkpoints",
                    windows, checkpoints, count);
    *timetable = (struct timetable){0, arena_alloc(arena, count, sizeof *timetable->passes)};
    size_t *stored = arena_alloc(arena, states, sizeof *stored);
    if (arena->failed)
        return fail_memory(err);
    if (has_adjoint)
        reverse(windows, states, stored, timetable);
    for (size_t window = 0; !has_adjoint && window < windows; window++)
        add(timetable, window, true, false);
    return true;
}

#include "tests/testing.h"
#include "worker/algorithms/schedule.h"

enum {
    WINDOWS = 60,
    STATES = 8,
};

/* The fewest advances, by trying every place for the next checkpoint. */
static void find_optimum(size_t best[][STATES + 1])
{
    for (size_t windows = 1; windows <= WINDOWS; windows++) {
        best[windows][1] = windows * (windows - 1) / 2;
        for (size_t states = 2; states <= STATES; states++) {
            best[windows][states] = best[windows][1];
            for (size_t cut = 1; cut < windows; cut++) {
                const size_t cost = cut + best[windows - cut][states - 1] + best[cut][states];
                if (cost < best[windows][states])
                    best[windows][states] = cost;
            }
        }
    }
}

/* Every pass must start from a state that exists, and the windows be recorded last to first. */
static void replay(const struct timetable *timetable, size_t windows, size_t checkpoints)
{
    size_t stack[WINDOWS + 1] = {0}, depth = 0, reached = SIZE_MAX;
    for (size_t i = 0; i < timetable->count; i++) {
        const struct pass pass = timetable->passes[i];
        assert_int_equal(pass.window, pass.continues ? reached : stack[depth]);
        if (pass.keeps)
            stack[++depth] = pass.window;
        assert_in_range(depth, 0, checkpoints);
        if (pass.records)
            assert_int_equal(pass.window, --windows);
        if (pass.records && !pass.continues && depth > 0)
            depth--;
        reached = pass.records ? SIZE_MAX : pass.window + 1;
    }
    assert_int_equal(windows, 0);
}

static void every_schedule_is_sound_and_optimal(void **state)
{
    (void)state;
    size_t best[WINDOWS + 1][STATES + 1] = {{0}};
    find_optimum(best);
    for (size_t windows = 1; windows <= WINDOWS; windows++) {
        for (size_t checkpoints = 0; checkpoints < STATES; checkpoints++) {
            struct arena arena = {0};
            struct timetable timetable;
            struct error err;
            assert_true(schedule_passes(windows, checkpoints, true, &timetable, &arena, &err));
            assert_int_equal(timetable.count - windows, best[windows][checkpoints + 1]);
            replay(&timetable, windows, checkpoints);
            arena_release(&arena);
        }
    }
}

static void an_endless_schedule_is_refused(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct timetable timetable;
    struct error err;
    assert_false(schedule_passes(1000000, 0, true, &timetable, &arena, &err));
    assert_int_equal(err.kind, ERROR_INPUT);
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_schedule_is_sound_and_optimal),
        cmocka_unit_test(an_endless_schedule_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

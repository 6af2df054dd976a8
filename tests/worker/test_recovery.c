/* Workers that die, freeze, drain or crash in the middle of a round. */
#include "tests/worker/rig.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

/* AddressSanitizer holds freed memory back. */
#ifdef __SANITIZE_ADDRESS__
static const bool is_sanitized = true;
#else
static const bool is_sanitized = false;
#endif

static void kill_worker(struct rig *rig, size_t worker)
{
    kill(rig->workers[worker].pid, SIGKILL);
    rig_reap(rig, worker);
}

/* Starts a round, and waits until a partition is about to run this stage. */
static void run_until(struct rig *rig, const char *owners, size_t partition, int stage)
{
    toy->hold[partition] = stage;
    rig_plan(rig, owners);
    rig_assign(rig, "012");
    rig_await(rig, toy->held[partition]);
}

static void lose_a_worker(struct rig *rig, int stage, uint32_t heir)
{
    run_until(rig, "0110", 2, stage);
    kill_worker(rig, 1);
    toy->hold[2] = TOY_NEVER;
    rig_move(rig, 1, heir);
    rig_assign(rig, "02");
    rig_expect_answers(rig);
    assert_int_equal(toy->begun[0], 1);
    assert_int_equal(toy->begun[2], 2);
    assert_int_equal(toy->begun[3], 1);
}

static void only_the_lost_partitions_are_redone_on_a_spare_worker(void **state)
{
    lose_a_worker(*state, 3, 2);
}

static void only_the_lost_partitions_are_redone_on_their_neighbours_worker(void **state)
{
    lose_a_worker(*state, 4, 0);
}

static void a_worker_can_be_lost_before_its_first_post(void **state)
{
    lose_a_worker(*state, 0, 0);
}

static void two_neighbours_can_be_lost_in_turn(void **state)
{
    struct rig *rig = *state;
    run_until(rig, "012012", 1, 2);
    kill_worker(rig, 1);
    toy->hold[1] = 4;
    rig_move(rig, 1, 2);
    rig_assign(rig, "02");
    rig_await(rig, toy->held[1] == rig->workers[2].pid);
    kill_worker(rig, 2);
    toy->hold[1] = TOY_NEVER;
    rig_move(rig, 2, 0);
    rig_assign(rig, "0");
    rig_expect_answers(rig);
    assert_int_equal(toy->begun[0], 1);
}

static void a_worker_that_was_given_up_can_be_taken_back(void **state)
{
    struct rig *rig = *state;
    run_until(rig, "0110", 2, 3);
    kill(rig->workers[1].pid, SIGSTOP);
    assert_int_equal(waitpid(rig->workers[1].pid, NULL, WUNTRACED), rig->workers[1].pid);
    rig_move(rig, 1, 2);
    rig_assign(rig, "02");
    rig_await(rig, toy->held[2] == rig->workers[2].pid);
    kill_worker(rig, 2);
    Pb__Stop stop = PB__STOP__INIT;
    stop.job = stop.round = 1;
    rig_send(rig, 1, &stop.base);
    rig_move(rig, 2, 1);
    rig_assign(rig, "01");
    toy->hold[2] = TOY_NEVER;
    kill(rig->workers[1].pid, SIGCONT);
    rig_expect_answers(rig);
    assert_int_equal(toy->begun[0], 1);
}

static void a_new_broker_session_voids_the_old_one(void **state)
{
    struct rig *rig = *state;
    run_until(rig, "012", 1, 2);
    rig->session++;
    rig->round = 0;
    for (size_t i = 0; i < RIG_WORKERS; i++)
        rig_load(rig, i);
    rig_await(rig, toy->engines == 0);
    toy->hold[1] = TOY_NEVER;
    rig_plan(rig, "2101");
    rig_assign(rig, "012");
    rig_expect_answers(rig);
}

static size_t peak_resident_mib(pid_t pid)
{
    char line[256];
    size_t kib = 0;
    (void)snprintf(line, sizeof line, "/proc/%d/status", (int)pid);
    FILE *status = fopen(line, "r");
    assert_non_null(status);
    while (fgets(line, sizeof line, status))
        if (strncmp(line, "VmHWM:", 6) == 0)
            kib = strtoul(line + 6, NULL, 10);
    (void)fclose(status);
    return kib >> 10;
}

static void many_posts_are_kept_outside_memory_and_sent_again(void **state)
{
    struct rig *rig = *state;
    toy->width = 1 << 15;
    toy->stages = is_sanitized ? 50 : 257; /* 64 MiB each way */
    run_until(rig, "01", 1, (int)toy->stages - 1);
    kill_worker(rig, 1);
    toy->hold[1] = 0; /* so that they all pile up at the heir */
    rig_move(rig, 1, 2);
    rig_assign(rig, "02");
    rig_await(rig, toy->held[1] == rig->workers[2].pid);
    const Pb__Presence *last = rig->workers[2].presence;
    rig_await(rig, rig->workers[2].presence != last);
    toy->hold[1] = TOY_NEVER;
    rig_expect_answers(rig);
    if (is_sanitized)
        return;
    assert_in_range(peak_resident_mib(rig->workers[0].pid), 1, 56);
    assert_in_range(peak_resident_mib(rig->workers[2].pid), 1, 56);
}

static void a_draining_worker_finishes_its_round(void **state)
{
    struct rig *rig = *state;
    run_until(rig, "01", 1, 2);
    kill(rig->workers[1].pid, SIGTERM);
    rig_await(rig, rig->workers[1].presence->draining);
    kill(rig->workers[1].pid, SIGTERM);
    toy->hold[1] = TOY_NEVER;
    rig_expect_answers(rig);
    assert_false(rig->workers[1].presence->leaving);
    Pb__Stop stop = PB__STOP__INIT;
    stop.job = stop.round = 1;
    rig_send(rig, 1, &stop.base);
    rig_await(rig, rig->workers[1].presence->leaving);
    assert_int_equal(rig_reap(rig, 1), 0);
}

static void expect_crash(struct rig *rig, const char *owner, enum toy_mishap mishap,
                         const char *text)
{
    toy->mishap = mishap;
    rig->failure = NULL;
    rig_plan(rig, owner);
    rig_assign(rig, owner);
    rig_await(rig, rig->failure);
    assert_true(rig->failure->crashed);
    assert_int_equal(rig->failure->round, rig->round);
    assert_string_equal(rig->failure->text, text);
}

static void a_plugins_crash_is_named(void **state)
{
    struct rig *rig = *state;
    expect_crash(rig, "0", TOY_SEGFAULTS,
                 "the plugin reactor crashed its worker with SIGSEGV (Segmentation fault)");
    expect_crash(rig, "1", TOY_EXITS, "the plugin reactor crashed its worker by calling exit");
    assert_true(WIFSIGNALED(rig_reap(rig, 0)));
    assert_true(WIFSIGNALED(rig_reap(rig, 1)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(only_the_lost_partitions_are_redone_on_a_spare_worker),
        rig_test(only_the_lost_partitions_are_redone_on_their_neighbours_worker),
        rig_test(a_worker_can_be_lost_before_its_first_post),
        rig_test(two_neighbours_can_be_lost_in_turn),
        rig_test(a_worker_that_was_given_up_can_be_taken_back),
        rig_test(a_new_broker_session_voids_the_old_one),
        rig_test(many_posts_are_kept_outside_memory_and_sent_again),
        rig_test(a_draining_worker_finishes_its_round),
        rig_test(a_plugins_crash_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Orders and their answers, while every worker lives. */
#include "proto/line.h"
#include "proto/peer.pb-c.h"
#include "proto/problem_codec.h"
#include "worker/engine.h"
#include "worker/host.h"

#include "tests/worker/rig.h"

#include <stdlib.h>
#include <string.h>

static void any_placement_gives_the_same_answer_from_one_engine(void **state)
{
    struct rig *rig = *state;
    static const char *const placements[] = {"0", "01", "00000", "0120120", "2211001", "10"};
    for (size_t i = 0; i < sizeof placements / sizeof *placements; i++) {
        rig_plan(rig, placements[i]);
        rig_assign(rig, "012");
        rig_expect_answers(rig);
    }
    assert_int_equal(toy->engines_built, RIG_WORKERS);
}

static void a_peer_is_found_by_its_name_and_followed_to_a_new_address(void **state)
{
    struct rig *rig = *state;
    rig_plan(rig, "01");
    Pb__Assign *assign = rig_assignment(rig);
    char named[ENDPOINT_SIZE];
    (void)snprintf(named, sizeof named, "tcp://localhost%s",
                   strrchr(assign->peers[1]->address, ':'));
    assign->peers[1]->address = assign->peers[2]->address;
    rig_send(rig, 0, &assign->base);
    rig_await(rig, rig->workers[0].presence->traffic->raw > 0);

    rig_plan(rig, "01");
    assign = rig_assignment(rig);
    assign->peers[1]->address = named;
    rig_send(rig, 0, &assign->base);
    rig_send(rig, 1, &assign->base);
    rig_expect_answers(rig);
}

static void only_what_leaves_a_worker_is_counted(void **state)
{
    struct rig *rig = *state;
    rig_plan(rig, "001");
    rig_assign(rig, "01");
    rig_expect_answers(rig);
    assert_int_equal(rig->reports[0]->traffic->raw + rig->reports[0]->checkpoints->raw, 0);
    assert_int_equal(rig->reports[1]->checkpoints->raw, toy->width * sizeof(double));
    assert_int_equal(rig->reports[1]->traffic->raw, 3 * toy->width * sizeof(double));
    assert_in_range(rig->reports[1]->traffic->sent, 1, 2 * rig->reports[1]->traffic->raw);
}

static void the_critical_path_leaves_out_setup_and_waiting(void **state)
{
    struct rig *rig = *state;
    toy->stage_seconds = 2e-3;
    rig_plan(rig, "0001");
    rig_assign(rig, "01");
    rig_expect_answers(rig);
    /* Each stage follows its partition's last one and the same of the partition before. */
    double path[4] = {0};
    for (size_t stage = 0; stage < toy->stages; stage++) {
        double next[4];
        for (size_t p = 0; p < 4; p++) {
            const Pb__Span *span = rig->reports[p]->timeline[stage];
            const double own = path[p], before = path[(p + 3) % 4];
            next[p] = span->path_end;
            assert_int_equal(span->source, stage > 0 ? (int)(p + 3) % 4 : -1);
            assert_true(span->cpu_seconds >= toy->stage_seconds);
            if (stage == 0)
                continue;
            assert_true(next[p] >= own + span->cpu_seconds);
            assert_true(next[p] <= (own > before ? own : before) + span->cpu_seconds);
            assert_true(next[p] >= (double)stage * toy->stage_seconds);
        }
        memcpy(path, next, sizeof path);
    }
    const Pb__Report *report = rig->reports[3];
    assert_true(report->setup_seconds >= toy->stage_seconds);
    assert_true(report->timeline[0]->path_end <= report->cpu_seconds - report->setup_seconds);
    /* The toy's first stages are the more urgent the later their partition. */
    assert_true(rig->reports[2]->timeline[0]->end <= rig->reports[1]->timeline[0]->start);
}

static void a_survey_is_made_with_subnormals_flushed_and_a_share_of_the_memory(void **state)
{
    struct rig *rig = *state;
    Pb__Inspect inspect = PB__INSPECT__INIT;
    inspect.job = inspect.round = 1;
    rig_send(rig, 0, &inspect.base);
    rig_await(rig, rig->findings);
    const Pb__Survey *survey = rig->findings->survey;
    const size_t memory = host_memory("") / RIG_WORKERS / 2;
    assert_true(survey->steps == 0);
    assert_true(survey->trajectory_bytes == (double)memory);
    assert_true(survey->handover > 0);
}

static void a_repeated_order_is_answered_again_and_a_late_one_is_dropped(void **state)
{
    struct rig *rig = *state;
    rig_plan(rig, "00");
    Pb__Assign *late = rig_assignment(rig);
    rig_plan(rig, "000");
    rig_assign(rig, "0");
    rig_expect_answers(rig);
    rig_send(rig, 0, &late->base);
    rig_load(rig, 0);
    rig_assign(rig, "0");
    rig_sync(rig, 0);
    assert_int_equal(rig->report_count, 6);
    assert_int_equal(toy->begun[0], 1);
}

static void posts_that_overtake_the_assignment_are_not_lost(void **state)
{
    struct rig *rig = *state;
    /* The second time they are held for so long that they are dropped, and sent again. */
    for (int beats = 1; beats <= 3; beats += 2) {
        rig_plan(rig, "001");
        rig_assign(rig, "0");
        for (int i = 0; i < beats; i++) {
            const Pb__Presence *last = rig->workers[1].presence;
            rig_await(rig, rig->workers[1].presence != last);
        }
        rig_assign(rig, "1");
        rig_expect_answers(rig);
    }
}

static void a_short_job_passes_a_long_one_which_can_be_stopped(void **state)
{
    struct rig *rig = *state;
    toy->hold[2] = 0;
    rig_plan(rig, "000");
    rig_assign(rig, "0");
    rig_await(rig, toy->held[2]);
    rig->job = 2;
    rig_plan(rig, "00");
    rig_assign(rig, "0");
    rig_await(rig, rig->missing && rig->missing->job == 2);
    rig_load(rig, 0);
    rig_assign(rig, "0");
    rig_expect_answers(rig);

    Pb__Stop stop = PB__STOP__INIT;
    stop.job = stop.round = 1;
    rig_send(rig, 0, &stop.base);
    rig_await(rig, !toy->held[2]);
    Pb__Forget forget = PB__FORGET__INIT;
    forget.job = 1;
    rig_send(rig, 0, &forget.base);
    rig_await(rig, toy->engines == 1);
    rig_sync(rig, 0);
    assert_null(rig->failure);
}

static void a_problem_can_come_in_pieces_that_are_lost_or_doubled(void **state)
{
    struct rig *rig = *state;
    struct bytes frame;
    struct error err;
    assert_true(problem_pack(&rig->problem, &frame, &err));
    const size_t length = frame.size / 3 + 1, pieces[] = {1, 0, 0, 2, 1, 0, 2, 2};
    Pb__Load load = PB__LOAD__INIT;
    load.job = rig->job = 2;
    load.size = frame.size;
    for (size_t i = 0; i < sizeof pieces / sizeof *pieces; i++) {
        load.offset = pieces[i] * length;
        load.problem.data = frame.data + load.offset;
        load.problem.len = pieces[i] < 2 ? length : frame.size - load.offset;
        rig_send(rig, 0, &load.base);
        if (i == 4)
            rig_await(rig, rig->missing && rig->missing->received == 2 * length);
    }
    free(frame.data);
    rig_plan(rig, "00");
    rig_assign(rig, "0");
    rig_expect_answers(rig);
}

static void a_failed_solve_is_reported_and_the_next_round_works(void **state)
{
    struct rig *rig = *state;
    toy->mishap = TOY_FAILS;
    rig_plan(rig, "01");
    rig_assign(rig, "01");
    rig_await(rig, rig->failure);
    assert_int_equal(rig->failure->kind, PB__FAILURE__KIND__SOLVE);
    assert_string_equal(rig->failure->text, "the toy blew up");
    rig->failure = NULL;
    toy->mishap = TOY_NO_MISHAP;
    rig_plan(rig, "01");
    rig_assign(rig, "01");
    rig_expect_answers(rig);
}

static void expect_failure(struct rig *rig, Pb__Assign *assign, const char *words)
{
    rig_send(rig, 0, &assign->base);
    rig_await(rig, rig->failure);
    assert_non_null(strstr(rig->failure->text, words));
    rig->failure = NULL;
    rig_plan(rig, "00");
}

static void an_order_that_makes_no_sense_fails_its_round_only(void **state)
{
    struct rig *rig = *state;
    rig_plan(rig, "00");
    Pb__Assign *assign = rig_assignment(rig);
    assign->placements[1]->peer = RIG_WORKERS;
    expect_failure(rig, assign, "does not place");
    assign = rig_assignment(rig);
    assign->n_placements = 1;
    expect_failure(rig, assign, "does not place");
    assign = rig_assignment(rig);
    assign->evaluation->controls->count--;
    expect_failure(rig, assign, "should have");

    Pb__Load garbage = PB__LOAD__INIT;
    garbage.job = rig->job = 2;
    rig_send(rig, 0, &garbage.base);
    expect_failure(rig, rig_assignment(rig), "not in paradj's protocol");
    rig->job = 1;
    rig_assign(rig, "0");
    rig_expect_answers(rig);
}

static enum line_event dial_worker(struct rig *rig, struct line *line, struct key_pair keys)
{
    struct error err;
    struct access access = {.keys = keys};
    (void)snprintf(access.address, ENDPOINT_SIZE, "%s", rig->workers[0].presence->address);
    memcpy(access.server_key, rig->access.keys.public_key, KEY_SIZE);
    assert_true(line_open(line, rig->context, &access, &err));
    enum line_event event = LINE_QUIET;
    rig_await(rig, (event = line_next_event(line, &err)) != LINE_QUIET);
    return event;
}

static void a_workers_socket_admits_only_workers_and_checks_their_posts(void **state)
{
    struct rig *rig = *state;
    struct error err;
    struct key_pair stranger;
    struct line line;
    assert_true(key_pair_new(&stranger, &err));
    assert_int_equal(dial_worker(rig, &line, stranger), LINE_REFUSED);
    line_close(&line);

    rig_plan(rig, "01");
    rig_assign(rig, "0");
    rig_sync(rig, 0);
    assert_int_equal(dial_worker(rig, &line, rig->access.keys), LINE_CONNECTED);
    Pb__Post post = PB__POST__INIT;
    post.session = post.job = post.round = post.since = post.from = 1;
    post.tag = tag_checkpoint;
    Pb__Delivery delivery = PB__DELIVERY__INIT;
    delivery.worker = rig->workers[0].id;
    delivery.post = &post;
    post.to = UINT32_MAX;
    socket_send_message(line.socket, NULL, CHANNEL_DELIVERY, &delivery.base);
    post.to = 0;
    socket_send_message(line.socket, NULL, CHANNEL_DELIVERY, &delivery.base);
    rig_await(rig, rig->failure);
    assert_non_null(strstr(rig->failure->text, "the state from partition 1"));
    line_close(&line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(any_placement_gives_the_same_answer_from_one_engine),
        rig_test(a_peer_is_found_by_its_name_and_followed_to_a_new_address),
        rig_test(only_what_leaves_a_worker_is_counted),
        rig_test(the_critical_path_leaves_out_setup_and_waiting),
        rig_test(a_survey_is_made_with_subnormals_flushed_and_a_share_of_the_memory),
        rig_test(a_repeated_order_is_answered_again_and_a_late_one_is_dropped),
        rig_test(posts_that_overtake_the_assignment_are_not_lost),
        rig_test(a_short_job_passes_a_long_one_which_can_be_stopped),
        rig_test(a_problem_can_come_in_pieces_that_are_lost_or_doubled),
        rig_test(a_failed_solve_is_reported_and_the_next_round_works),
        rig_test(an_order_that_makes_no_sense_fails_its_round_only),
        rig_test(a_workers_socket_admits_only_workers_and_checks_their_posts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* `validate`: loads a job, and describes it. */
#include "client/input/describe.h"
#include "client/job_file.h"

static bool validate(struct call *call, struct error *err)
{
    struct problem problem;
    if (!job_file_load(call, &problem, err))
        return false;
    if (call->json) {
        call->answer = describe_json(&problem);
        json_object_set_new(call->answer, "valid", json_true());
    } else {
        describe_print(&problem, stdout);
    }
    arena_release(&problem.arena);
    return !call->json || call->answer || fail_memory(err);
}

const struct command validate_command = {
    .name = "validate",
    .operand = "JOB",
    .summary = "Check a job, and say what was understood",
    .details = "Reads the job and every file that it names, and lists all the mistakes at once.",
    .options = {&option_set, &option_from, &option_json},
    .run = validate,
};

/* `validate` and `report`, which need no broker. */
#include "client/input/job.h"
#include "client/job_file.h"
#include "client/output/output.h"
#include "client/print.h"
#include "client/input/describe.h"

#include <limits.h>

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

static bool report(struct call *call, struct error *err)
{
    if (!output_report(call->operand, err))
        return false;
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/report.html", call->operand);
    call->answer = json_pack("{so}", "report", print_json_text(path));
    if (!call->json)
        (void)puts(path);
    return true;
}

const struct command report_command = {
    .name = "report",
    .operand = "DIR",
    .summary = "Write an output folder's report.html again",
    .options = {&option_json},
    .run = report,
};

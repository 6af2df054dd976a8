#include "client/job_file.h"

#include "client/answer.h"
#include "client/input/job.h"
#include "client/output/output.h"

bool job_file_load(struct call *call, struct problem *problem, struct error *err)
{
    const struct job_source source = {
        .file = call->operand,
        .override_count = call->settings.count,
        .overrides = call->settings.items,
    };
    struct remarks remarks = {0};
    const bool ok = job_load(&source, problem, &remarks, err);
    remarks_print(&remarks, stderr);
    if (!ok)
        call->answer = json_pack("{sbsoso*}", "valid", false, "error", answer_text(err->text),
                                 "remarks", remarks_json(&remarks));
    remarks_release(&remarks);
    if (!ok || !call->from)
        return ok;

    /* Twins and penalties are already built, so the objective stays the job file's. */
    if (output_read_controls(call->from, problem, err) && problem_validate(problem, err))
        return true;
    arena_release(&problem->arena);
    return fail_in(err, "--from");
}

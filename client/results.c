#include "client/results.h"

#include "client/answer.h"
#include "client/closing.h"
#include "client/output/output.h"
#include "client/print.h"

#include <stdlib.h>

/* What result.json holds, with the folder as `out`. NULL if memory ran out. */
static json_t *results_json(const struct problem *problem, const struct outcome *outcome,
                            const char *folder)
{
    char *text = output_summary(problem, outcome);
    json_t *summary = text ? json_loads(text, 0, NULL) : NULL;
    free(text);
    json_object_set_new(summary, "out", answer_text(folder));
    return summary;
}

bool results_deliver(struct call *call, const struct problem *problem,
                     const struct outcome *outcome, FILE *stream, struct error *err)
{
    if (!output_write(call->out, problem, outcome, err))
        return false;
    if (outcome->results.note)
        print_warning(outcome->results.note);
    const bool has_results = outcome->results.history_count > 0;
    if (call->json) {
        json_decref(call->answer);
        call->answer = results_json(problem, outcome, call->out);
        if (!call->answer)
            return fail_memory(err);
    } else if (has_results && !call->quiet) {
        closing_print(problem, outcome, call->out, stream);
    }

    if (outcome->state == JOB_CANCELLED)
        return fail(err, ERROR_CANCELLED, "the job was cancelled%s",
                    has_results ? "; --from starts a new one at its best point" : "");
    if (outcome->state == JOB_FAILED)
        return fail(err, ERROR_SOLVE, "%s", outcome->error ? outcome->error : "the job failed");
    return true;
}

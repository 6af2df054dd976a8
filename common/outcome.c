#include "common/outcome.h"

static const struct {
    const char *name, *text;
} STOP_REASONS[] = {
    [STOP_NONE] = {"unfinished", "stopped before the end"},
    [STOP_COMPLETED] = {"completed", "completed"},
    [STOP_GTOL] = {"gtol", "converged: the projected gradient fell below gtol"},
    [STOP_FTOL] = {"ftol", "converged: the objective's decrease fell below ftol"},
    [STOP_ITERATIONS] = {"iteration_limit", "not converged: reached the iteration limit"},
    [STOP_LINE_SEARCH] = {"line_search_failed",
                          "not converged: no step lowers the objective by more than the solver's "
                          "noise; a smaller solver.rtol may go further"},
    [STOP_SOLVE_FAILED] = {"solve_failed",
                           "not converged: the equation cannot be solved even a short step "
                           "further; bounds on the controls may help"},
    [STOP_CHECK_FAILED] = {"check_failed", "the gradient disagrees with finite differences"},
};

const char *job_state_name(enum job_state state)
{
    static const char *const names[] = {
        [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_DONE] = "done",
        [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled",
    };
    return names[state];
}

const char *stop_reason_name(enum stop_reason reason)
{
    return STOP_REASONS[reason].name;
}

const char *stop_reason_text(enum stop_reason reason)
{
    return STOP_REASONS[reason].text;
}

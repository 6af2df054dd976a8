/* What a job reports, while it runs and when it has ended. The study fills in the results, and the
 * broker the account of the work. Sizes that are not given here follow from the problem. */
#pragma once

#include "common/evaluation.h"

enum job_state {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_DONE,
    JOB_FAILED,
    JOB_CANCELLED,
};

enum stop_reason {
    STOP_NONE,         /* the task has not ended by itself */
    STOP_COMPLETED,    /* a task that does not iterate */
    STOP_GTOL,         /* converged: the projected gradient is small */
    STOP_FTOL,         /* converged: J has stopped falling */
    STOP_ITERATIONS,   /* not converged: the limit */
    STOP_LINE_SEARCH,  /* not converged: no step lowers J by more than its noise */
    STOP_SOLVE_FAILED, /* not converged: even the shortest step cannot be solved for */
    STOP_CHECK_FAILED, /* the gradient and the finite differences disagree */
};

/* One accepted point. Iteration 0 is the start. */
struct iteration {
    size_t evaluations; /* so far */
    double objective;
    double gradient_norm;
    double projected_norm; /* of the part of the gradient that the constraints let act */
    double step;           /* the 2-norm of the move that led here */
    double seconds;        /* since the job began */
};

/* Whether the constraints take so much from a gradient that both its norms are worth showing. */
static inline bool projection_matters(double projected_norm, double gradient_norm)
{
    return projected_norm < 0.99 * gradient_norm;
}

/* One directional derivative of the task `check`. */
struct comparison {
    size_t control;
    bool along_gradient; /* or else along a seeded random direction */
    double adjoint, difference;
    double error, allowed; /* relative */
};

/* One row of a term's C q, to be drawn against its data. */
struct trace {
    size_t term, row;
};

/* Each array has a row of `count` numbers for each time, or is NULL where it is not known. */
struct traces {
    size_t count, time_count;
    struct trace *items;
    double *times;
    double *before, *after; /* at the first and at the final controls */
    double *twin;           /* NaN for a term that has no twin, or whose twin is out of reach */
};

struct results {
    enum stop_reason stop_reason;
    char *note; /* NULL, or a sentence for the user, such as that the start was moved */
    size_t evaluations;
    size_t history_count; /* 0 until an evaluation has ended; nothing below is valid before */
    struct iteration *history;

    /* These describe the last entry of the history, which is also the best. */
    double *terms;    /* with the penalties */
    double *controls; /* a control vector */
    double *gradient; /* a control vector; NULL for `simulate` */

    double *start;       /* the control vector of iteration 0; NULL unless the task is `optimize` */
    size_t output_count; /* 0 until the job has ended, and if it asks for no output */
    double *output_times;
    double *output; /* problem_rows(problem, &problem->output.c) numbers for each time */
    struct traces traces;
    size_t comparison_count;
    struct comparison *comparisons;
};

/* One stage of one partition, in seconds since its evaluation began. Gaps are waiting. */
struct span {
    uint32_t worker; /* an index into the timeline's names */
    uint32_t partition;
    int32_t source; /* the partition that handed over the vector which it waited for, or -1 */
    enum phase phase;
    double start, end;
};

/* The latest evaluation that had a gradient, or else the latest. */
struct timeline {
    size_t worker_count, span_count;
    char **worker_names;
    struct span *spans;
};

/* Each is summed over the job's evaluations, but for the last two. */
struct timing {
    double wall_seconds, cpu_seconds, critical_path_seconds;
    double predicted_seconds; /* the planner's figure for one evaluation; 0 if it gave none */
    double measured_seconds;  /* the wall time of the timeline's evaluation */
};

struct bytes_moved {
    uint64_t raw, sent; /* before and after compression */
};

struct traffic {
    struct bytes_moved states;      /* from worker to worker, but for checkpoints */
    struct bytes_moved checkpoints; /* from worker to worker */
    struct bytes_moved broker;      /* between the broker and the workers, both ways */
};

/* Counts over the whole job. */
struct effort {
    size_t products, recomputed; /* sums of the shares' */
    size_t sweeps, memory_bytes; /* the largest of the shares' sweeps and memory_needed */
    size_t workers;              /* the most that shared one evaluation */
    size_t recoveries;           /* partitions done again because a worker was lost */
};

struct outcome {
    struct arena arena; /* owns the arrays of a decoded outcome */
    enum job_state state;
    char *error; /* NULL, or why the job failed */
    struct results results;
    struct solver solver; /* the plan as really used; without edges until there is one */
    struct timing timing;
    struct traffic traffic;
    struct effort effort;
    struct timeline timeline;
};

const char *job_state_name(enum job_state state);

static inline bool job_state_ended(enum job_state state)
{
    return state >= JOB_DONE;
}

/* A word for result.json, such as "iteration_limit", and a clause for people. */
const char *stop_reason_name(enum stop_reason reason);
const char *stop_reason_text(enum stop_reason reason);

static inline bool stop_reason_converged(enum stop_reason reason)
{
    return reason == STOP_GTOL || reason == STOP_FTOL;
}

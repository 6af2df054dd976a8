/* What `plan` found, for a person and for a program. */
#pragma once

#include "broker/planner/planner.h"

#include <jansson.h>

struct prediction {
    enum algorithm asked; /* may be auto */
    size_t workers;
    struct solver plan;
    struct forecast evaluation;
    double first_result; /* seconds from the command's start to the end of the first evaluation */
    double speed_up;     /* of an evaluation, against `serial` */
};

struct plan_report {
    const struct problem *problem;
    struct survey counted; /* as the worker gave it */
    struct survey survey;  /* the same, corrected by a trial if `is_timed` */
    bool is_timed;
    double start_up; /* seconds to read the job, start the processes and make the survey */
    size_t pool_count;
    const size_t *pools;
    size_t prediction_count;
    struct prediction *predictions;
};

/* On standard output. */
void plan_report_print(const struct plan_report *report);

json_t *plan_report_json(const struct plan_report *report);

/* Chooses a job's methods from its spectrum, and estimates what each part of a solve will cost. */
#pragma once

#include "worker/algorithms/context.h"

bool survey_job(struct context *context, struct survey *survey, struct error *err);

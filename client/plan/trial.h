/* Corrects a quick job's survey by solving the job once. A survey counts work, and cannot know how
 * many steps accuracy will ask for, nor how smooth the real state is. */
#pragma once

#include "client/session.h"
#include "common/evaluation.h"

/* Runs one serial evaluation if the survey expects it to be quick, and sets `is_timed` if that
 * ended in time and has corrected the survey. One that fails leaves the survey as it is: `run` says
 * why. A trial that was given up may still be running, so close the session's pool next. */
bool trial_correct(struct session *session, const struct problem *problem, struct survey *survey,
                   bool *is_timed, struct error *err);

/* What the commands that talk to a running broker have in common. */
#pragma once

#include "client/command.h"
#include "client/session.h"

#define REMOTE_ID_HELP "ID is the number that `submit` printed, or `last` for your latest job."

/* Reads the call's access file, by default `name` in the state folder, and applies --broker. */
bool remote_access(const struct call *call, const char *name, struct access *access,
                   struct error *err);

/* Opens a session with the call's access file. */
bool remote_connect(const struct call *call, struct session *session, struct error *err);

typedef bool job_action(struct call *call, struct session *session, struct job_status *status,
                        struct error *err);

/* Connects, looks up the job that the operand names, and acts on it. `last` is resolved once, so a
 * later submission does not change which job is meant. */
bool remote_with_job(struct call *call, job_action *action, struct error *err);

/* Whether there is a value worth showing: a simulation needs no objective, and then reports 0. */
bool remote_has_objective(const struct job_status *status);

/* A new object, or NULL without memory. */
json_t *remote_status_json(const struct job_status *status);

/* Makes the status the call's answer. */
bool remote_answer(struct call *call, const struct job_status *status, struct error *err);

/* Fails, for exit status 1, if the job has failed or was cancelled. */
bool remote_succeeded(const struct job_status *status, struct error *err);

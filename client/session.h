/* A client's conversation with the broker. Requests are sent again across broken connections and
 * restarts of the broker, until the patience runs out. */
#pragma once

#include "proto/client.h"
#include "proto/line.h"

enum {
    SESSION_START_SECONDS = 1 /* for a broker that was started a moment ago to appear */
};

struct session {
    void *context;
    struct line line;
    double patience; /* in seconds; 0 for the defaults */
    int lifeline;    /* -1, or a descriptor that hangs up when a private broker ends */
    bool has_answered;
    bool interruptible; /* whether interrupt_flag ends a request, with an ERROR_CANCELLED */
    uint64_t requests;
    struct arena arena; /* holds the latest reply */
};

/* Connects in the background, so a broker that is not there shows at the first request. */
bool session_open(struct session *session, const struct access *access, double patience,
                  struct error *err);

/* Takes a zeroed session too. */
void session_close(struct session *session);

/* A refusal is a failure. The reply is valid until the next request. */
bool session_ask(struct session *session, struct client_request request, struct client_reply *reply,
                 struct error *err);

/* For a request about one job. The status's texts are valid until the next request. */
bool session_ask_job(struct session *session, struct client_request request,
                     struct job_status *status, struct error *err);

/* Fails, for a reply that is not of the kind that its request asks for. */
bool session_fail_reply(struct error *err);

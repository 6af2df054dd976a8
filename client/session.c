#include "client/session.h"

#include "client/interrupt.h"
#include "client/label.h"
#include "client/print.h"
#include "common/clock.h"

#include <math.h>

/* In seconds. A broker that has never answered is probably not there, so little time goes to it.
 * One that has answered may be restarting. */
static const double patience_if_silent = 10, patience_once_known = 60;
/* Longer than the broker holds a reply, so that only a lost request is sent again. */
static const double resend_seconds = 2.5e-3 * CLIENT_HOLD_MILLISECONDS;
/* A signal that comes just before a wait begins is noticed this much later. */
static const double poll_seconds = 0.25;

bool session_open(struct session *session, const struct access *access, double patience,
                  struct error *err)
{
    *session = (struct session){.patience = patience, .lifeline = -1};
    session->context = socket_context_new(err);
    if (session->context && line_open(&session->line, session->context, access, err))
        return true;
    session_close(session);
    return false;
}

void session_close(struct session *session)
{
    line_close(&session->line);
    if (session->context)
        socket_context_destroy(session->context);
    arena_release(&session->arena);
    *session = (struct session){0};
}

/* One request that awaits its reply. */
struct exchange {
    struct client_request request;
    double began, sent;
    bool is_down;
    struct error cause; /* of its being down */
};

static bool send_request(struct session *session, struct exchange *exchange, struct error *err)
{
    struct bytes frame;
    if (!client_request_pack(&exchange->request, &frame, err))
        return false;
    /* A full queue is as good as a lost message, which is sent again. */
    (void)socket_send(session->line.socket, NULL, frame);
    exchange->sent = clock_monotonic();
    return true;
}

/* Reads replies until it finds this request's. The others answer repeats of earlier requests. */
static bool receive_reply(struct session *session, struct client_reply *reply, bool *found,
                          struct error *err)
{
    struct parcel parcel;
    while (!*found && socket_receive(session->line.socket, &parcel)) {
        arena_release(&session->arena);
        const bool ok = client_reply_unpack(parcel.frame, &session->arena, reply, err);
        parcel_release(&parcel);
        if (!ok) {
            err->kind = ERROR_UNREACHABLE;
            return fail_in(err, "the broker at %s", session->line.address);
        }
        /* A broker that cannot read a request cannot repeat its number. */
        *found = reply->number == session->requests || (reply->number == 0 && reply->error);
    }
    return true;
}

static bool follow_line(struct session *session, struct exchange *exchange, struct error *err)
{
    for (;;) {
        switch (line_next_event(&session->line, &exchange->cause)) {
        case LINE_QUIET:
            return true;
        case LINE_REFUSED:
            *err = exchange->cause;
            return false;
        case LINE_DOWN:
            if (!exchange->is_down && session->has_answered && session->lifeline < 0)
                print_warning("the connection to the broker broke; trying again");
            exchange->is_down = true;
            break;
        case LINE_CONNECTED:
            /* Before the first answer, the request is still in the socket's queue. */
            if (exchange->is_down && session->has_answered && !send_request(session, exchange, err))
                return false;
            exchange->is_down = false;
            break;
        }
    }
}

static double patience(const struct session *session, const struct exchange *exchange)
{
    const bool may_be_held = exchange->request.revision != 0 && !exchange->is_down;
    if (session->patience > 0)
        return session->patience + (may_be_held ? 1e-3 * CLIENT_HOLD_MILLISECONDS : 0);
    if (session->has_answered)
        return patience_once_known;
    return exchange->is_down ? SESSION_START_SECONDS : patience_if_silent;
}

/* Sends the request again, or gives up, when the time for either has come. */
static bool persist(struct session *session, struct exchange *exchange, struct error *err)
{
    const double now = clock_monotonic();
    if (now - exchange->began <= patience(session, exchange))
        return exchange->is_down || now - exchange->sent < resend_seconds ||
               send_request(session, exchange, err);
    if (!exchange->is_down)
        return fail(err, ERROR_UNREACHABLE, "the broker at %s has not answered for %s",
                    session->line.address, label_seconds(now - exchange->began).text);
    *err = exchange->cause;
    return false;
}

static bool await_event(struct session *session, struct exchange *exchange, struct error *err)
{
    zmq_pollitem_t items[] = {
        {.socket = session->line.socket, .events = ZMQ_POLLIN},
        {.socket = session->line.monitor, .events = ZMQ_POLLIN},
        {.fd = session->lifeline, .events = ZMQ_POLLIN},
    };
    const double before = clock_monotonic();
    socket_poll(items, session->lifeline < 0 ? 2 : 3, poll_seconds);
    /* Time in which this process was stopped, as by Ctrl-Z, is not the broker's silence. */
    exchange->began += fmax(0, clock_monotonic() - before - 2 * poll_seconds);
    if (session->interruptible && interrupt_flag)
        return fail(err, ERROR_CANCELLED, "interrupted");
    if (items[2].revents)
        return fail(err, ERROR_SYSTEM, "the private pool's broker ended unexpectedly");
    return true;
}

static bool converse(struct session *session, struct client_request request,
                     struct client_reply *reply, struct error *err)
{
    request.number = ++session->requests;
    struct exchange exchange = {.request = request, .began = clock_monotonic()};
    if (!send_request(session, &exchange, err))
        return false;
    for (;;) {
        bool found = false;
        if (!await_event(session, &exchange, err) || !receive_reply(session, reply, &found, err))
            return false;
        if (found)
            break;
        if (!follow_line(session, &exchange, err))
            return false;
        /* A private broker loses no request, and its end shows on the lifeline. */
        if (session->lifeline < 0 && !persist(session, &exchange, err))
            return false;
    }
    session->has_answered = true;
    return true;
}

bool session_ask(struct session *session, struct client_request request, struct client_reply *reply,
                 struct error *err)
{
    if (!converse(session, request, reply, err))
        return false;
    return reply->error == ERROR_NONE || fail(err, reply->error, "%s", reply->message);
}

bool session_fail_reply(struct error *err)
{
    return fail(err, ERROR_UNREACHABLE, "the broker's reply does not fit the request");
}

bool session_ask_job(struct session *session, struct client_request request,
                     struct job_status *status, struct error *err)
{
    struct client_reply reply;
    if (!session_ask(session, request, &reply, err))
        return false;
    if (reply.job_count != 1)
        return session_fail_reply(err);
    *status = reply.jobs[0];
    return true;
}

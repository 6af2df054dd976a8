#include "proto/line.h"

#include <string.h>

enum {
    /* A broker that cannot decrypt our greeting just hangs up, as one that is dying does. Only the
     * first keeps doing so. */
    HANGUPS_THAT_MEAN_REFUSAL = 3
};

bool line_open(struct line *line, void *context, const struct access *access, struct error *err)
{
    *line = (struct line){0};
    memcpy(line->address, access->address, sizeof line->address);
    line->socket = socket_connect(context, access, &line->monitor, err);
    return line->socket != NULL;
}

void line_close_after(struct line *line, int milliseconds)
{
    if (!line->socket)
        return;
    /* The I/O thread would wait for ever to report to a monitor that has gone. */
    zmq_socket_monitor(line->socket, NULL, 0);
    zmq_setsockopt(line->socket, ZMQ_LINGER, &milliseconds, sizeof milliseconds);
    zmq_close(line->socket);
    socket_close(line->monitor);
    line->socket = line->monitor = NULL;
}

void line_close(struct line *line)
{
    line_close_after(line, 0);
}

/* An event is a frame that starts with its number, and then one with the address. */
static bool receive_event(void *monitor, uint16_t *event)
{
    if (zmq_recv(monitor, event, sizeof *event, ZMQ_DONTWAIT) < 0)
        return false;
    char address = 0;
    zmq_recv(monitor, &address, sizeof address, 0);
    return true;
}

enum line_event line_next_event(struct line *line, struct error *cause)
{
    for (uint16_t event = 0; receive_event(line->monitor, &event);) {
        const bool follows_hangup = line->hung_up;
        line->hung_up = event != ZMQ_EVENT_CONNECT_RETRIED;
        if (event == ZMQ_EVENT_HANDSHAKE_SUCCEEDED) {
            line->hangups = 0;
            line->hung_up = false;
            return LINE_CONNECTED;
        }
        if (event == ZMQ_EVENT_HANDSHAKE_FAILED_AUTH) {
            error_set(cause, ERROR_UNREACHABLE,
                      "the broker at %s refuses this key: it was revoked, or never issued there",
                      line->address);
            return LINE_REFUSED;
        }
        if (line->hung_up && ++line->hangups >= HANGUPS_THAT_MEAN_REFUSAL) {
            error_set(
                cause, ERROR_UNREACHABLE,
                "the server at %s breaks off the handshake: it does not have the broker's key "
                "that the access file names, so the file is out of date or for another broker",
                line->address);
            return LINE_REFUSED;
        }
        if (!line->hung_up && !follows_hangup) {
            line->hangups = 0;
            error_set(cause, ERROR_UNREACHABLE, "cannot reach a broker at %s", line->address);
            return LINE_DOWN;
        }
    }
    return LINE_QUIET;
}

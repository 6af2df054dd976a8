/* A connection to the broker that can say why it is not working. */
#pragma once

#include "proto/socket.h"

enum line_event {
    LINE_QUIET,     /* nothing more has happened */
    LINE_CONNECTED, /* the handshake succeeded */
    LINE_DOWN,      /* nobody listens, or the connection broke; it is being tried again */
    LINE_REFUSED,   /* the broker does not know our key, or we do not know its key */
};

/* Poll both sockets for ZMQ_POLLIN. Use `socket` with socket_send and socket_receive. */
struct line {
    void *socket, *monitor;
    char address[ENDPOINT_SIZE];
    unsigned hangups; /* handshakes in a row that were broken off */
    bool hung_up;     /* the last event was one of them */
};

bool line_open(struct line *line, void *context, const struct access *access, struct error *err);

/* Takes a zeroed line too. */
void line_close(struct line *line);

/* The same, but the context's end waits up to this long for what is unsent. */
void line_close_after(struct line *line, int milliseconds);

/* The next event. For LINE_DOWN and LINE_REFUSED, `cause` gets an ERROR_UNREACHABLE. */
enum line_event line_next_event(struct line *line, struct error *cause);

/* Answers to clients. One that cannot be sent is dropped, and its client asks again. */
#pragma once

#include "broker/state/state.h"

void reply_send(struct machine *machine, const struct route *route,
                const struct client_reply *reply);
void reply_refuse(struct machine *machine, const struct route *route, uint64_t number,
                  const struct error *cause);

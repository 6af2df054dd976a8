/* What workers tell the broker. */
#pragma once

#include "broker/state.h"

/* Fails if the message makes no sense. One that is merely late or doubled is dropped. */
bool reports_receive(struct machine *machine, const struct route *route, struct bytes frame,
                     struct error *err);

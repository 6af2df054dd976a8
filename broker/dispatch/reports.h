/* What workers tell the broker. */
#pragma once

#include "broker/state/state.h"

/* Fails if the message makes no sense, or bears the wrong key. One that is merely late or doubled
 * is dropped. */
bool reports_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                     struct error *err);

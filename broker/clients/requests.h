/* What clients ask of the broker. */
#pragma once

#include "broker/state/state.h"

/* Answers the request, if only to refuse it. Fails if it was malformed, or bore the wrong key. */
bool requests_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                      struct error *err);

/* A study's results as a message, on the terms of proto/evaluation_codec.h. */
#pragma once

#include "common/outcome.h"
#include "proto/outcome.pb-c.h"

Pb__Results *results_encode(const struct problem *problem, const struct results *results,
                            struct arena *arena);

/* Borrows from the message, which must be in the same arena. */
bool results_decode(const Pb__Results *message, const struct problem *problem,
                    struct results *results, struct arena *arena, struct error *err);

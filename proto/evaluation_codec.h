/* The structs of common/evaluation.h as messages.
 *
 * An encoder copies into the arena, and leaves failure to arena->failed. A decoder takes NULL as an
 * error, checks every length against the problem, and copies into the arena. */
#pragma once

#include "common/evaluation.h"
#include "proto/evaluation.pb-c.h"

Pb__Solver *solver_encode(const struct solver *solver, struct arena *arena);
bool solver_decode(const Pb__Solver *message, struct solver *solver, struct arena *arena,
                   struct error *err);

Pb__Evaluation *evaluation_encode(const struct problem *problem,
                                  const struct evaluation *evaluation, struct arena *arena);
/* Also checks that the plan is settled, and that its edges span the horizon. */
bool evaluation_decode(const Pb__Evaluation *message, const struct problem *problem,
                       struct evaluation *evaluation, struct arena *arena, struct error *err);

Pb__Survey *survey_encode(const struct survey *survey, struct arena *arena);
bool survey_decode(const Pb__Survey *message, struct survey *survey, struct error *err);

Pb__Share *share_encode(const struct problem *problem, const struct share *share,
                        struct arena *arena);
bool share_decode(const Pb__Share *message, const struct problem *problem, struct share *share,
                  struct arena *arena, struct error *err);

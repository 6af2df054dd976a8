/* Gets from one `output` both what the job asks for and the traces that the report draws against
 * the data. */
#pragma once

#include "common/outcome.h"

struct tracer {
    const struct problem *problem;
    struct output combined; /* what workers are asked for */
    struct matrix readout;  /* from a row of the combined output to a row of the traces */
    double *output;         /* NULL until it is recorded */
    struct traces traces;
};

/* Every array lives in the arena, and failure shows in arena->failed. */
void tracer_init(struct tracer *tracer, const struct problem *problem, struct arena *arena);

/* Each keeps its part of a total's output. */
bool tracer_keep_final(struct tracer *tracer, const double *output, struct arena *arena,
                       struct error *err);
bool tracer_keep_start(struct tracer *tracer, const double *output, struct arena *arena,
                       struct error *err);
bool tracer_keep_twin(struct tracer *tracer, size_t term, const double *output, struct arena *arena,
                      struct error *err);

/* If the term has traces, and a twin that differs from the job only in the controls, gives the
 * controls that reproduce the twin. */
bool tracer_twin_controls(const struct tracer *tracer, size_t term, double *controls);

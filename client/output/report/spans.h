/* One evaluation's stages on one clock, and which of them handed over to which. */
#pragma once

#include "client/output/report/page.h"
#include "common/outcome.h"

enum {
    SPANS_PHASES = PHASE_ADJOINT_HOMOGENEOUS + 1
};

struct spans {
    size_t workers, count;
    struct span *items;          /* each partition's together, and in order */
    const struct span **senders; /* for each span: NULL, or the one that it waited for */
    double end;                  /* in seconds; 0 if there are none */
};

/* From report.json's `timeline`, into the page's arena. Takes time as the square of the count. */
struct spans spans_read(struct page *page, const json_t *timeline);

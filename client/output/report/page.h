/* The page being written, and the folder that it is drawn from. */
#pragma once

#include "client/output/npy.h"
#include "common/arena.h"

#include <jansson.h>

/* The numbers of a .csv file, row by row. */
struct sheet {
    size_t rows, columns;
    double *cells;
};

/* The first columns of history.csv. */
enum {
    HISTORY_ITERATION,
    HISTORY_OBJECTIVE,
    HISTORY_GRADIENT,
    HISTORY_PROJECTED,
    HISTORY_COLUMNS_USED,
};

/* The readers remember their first failure in `err` and return nothing, so that the sections need
 * no error handling of their own. */
struct page {
    FILE *file;
    const char *folder;
    json_t *summary, *sketches; /* result.json, and report.json or NULL */
    struct sheet history;       /* has no rows if there is none */
    struct arena arena;
    struct error err;
};

/* Markup. Anything that a user wrote goes through page_text instead. */
void page_print(struct page *page, const char *format, ...) __attribute__((format(printf, 2, 3)));
void page_text(struct page *page, const char *text);

/* Whether the page has room for more pictures. If not, it says so in their place. */
bool page_claim_room(struct page *page);

/* A name over its value, within a <dl>. */
void page_fact(struct page *page, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The same for a key of result.json's `timing`, unless it is not known. */
void page_timing_fact(struct page *page, const char *name, const char *key);

/* Whether the task was `optimize`, so that there is a before and an after. */
bool page_is_optimization(const struct page *page);

/* A key's string or "", and its number or NaN. */
const char *page_string(const json_t *object, const char *key);
double page_number(const json_t *object, const char *key);
bool page_string_is(const json_t *object, const char *key, const char *word);

/* A list's numbers in the arena, with NaN for anything else. */
double *page_numbers(struct page *page, const json_t *list, size_t *count);

/* Each reads a file of the folder. One that is absent is no failure. */
json_t *page_read_document(struct page *page, const char *name);
bool page_read_array(struct page *page, const char *name, struct npy_view *view);

struct sheet page_read_sheet(struct page *page, const char *name);

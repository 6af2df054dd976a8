/* The page being written, and the folder that it is drawn from. */
#pragma once

#include "client/output/npy.h"
#include "common/arena.h"

#include <jansson.h>

/* The readers remember their first failure in `err` and return nothing, so that the sections need
 * no error handling of their own. */
struct page {
    FILE *file;
    const char *folder;
    json_t *summary, *sketches; /* result.json, and report.json or NULL */
    struct arena arena;
    struct error err;
};

/* Markup. Anything that a user wrote goes through page_text instead. */
void page_print(struct page *page, const char *format, ...) __attribute__((format(printf, 2, 3)));
void page_text(struct page *page, const char *text);

/* Whether the page has no room for more pictures. */
bool page_is_full(struct page *page);

/* A row of a table of facts. */
void page_fact(struct page *page, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A key's string or "", and its number or NaN. */
const char *page_string(const json_t *object, const char *key);
double page_number(const json_t *object, const char *key);

/* A list's numbers in the arena, with NaN for anything else. */
double *page_numbers(struct page *page, const json_t *list, size_t *count);

/* Each reads a file of the folder. One that is absent is no failure. */
json_t *page_read_document(struct page *page, const char *name);
bool page_read_array(struct page *page, const char *name, struct npy_view *view);

struct sheet {
    size_t rows, columns;
    double *cells;
};

struct sheet page_read_sheet(struct page *page, const char *name);

/* The sections that have files of their own. */
void report_section_controls(struct page *page);
void section_state(struct page *page);
void section_timeline(struct page *page);

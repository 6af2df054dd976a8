#include "client/output/report/page.h"

#include "client/output/documents.h"
#include "client/output/folder.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* Leaves room for one more control, the outputs and the timeline within 5 MB, which mail and
     * browsers take without trouble. */
    FULL_BYTES = 2000000,
    FACT_SIZE = 256,
};

void page_print(struct page *page, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(page->file, format, arguments);
    va_end(arguments);
}

void page_text(struct page *page, const char *text)
{
    for (; *text; text++) {
        if (strchr("&<>\"'", *text))
            page_print(page, "&#%d;", *text);
        else
            (void)fputc(*text, page->file);
    }
}

bool page_claim_room(struct page *page)
{
    const bool has_room = ftell(page->file) <= FULL_BYTES;
    if (!has_room)
        page_print(page, "<p>Left out, to keep this page small.</p>\n");
    return has_room;
}

void page_fact(struct page *page, const char *name, const char *format, ...)
{
    char value[FACT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    page_print(page, "<div><dt>");
    page_text(page, name);
    page_print(page, "</dt><dd>");
    page_text(page, value);
    page_print(page, "</dd></div>\n");
}

void page_timing_fact(struct page *page, const char *name, const char *key)
{
    const double seconds = page_number(json_object_get(page->summary, "timing"), key);
    if (seconds >= 1)
        page_fact(page, name, "%.*f s", seconds < 100 ? 2 : 0, seconds);
    else if (seconds > 0)
        page_fact(page, name, "%.3g ms", fmin(1e3 * seconds, 999));
}

bool page_is_optimization(const struct page *page)
{
    return page_string_is(page->summary, "task", "optimize");
}

const char *page_string(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

bool page_string_is(const json_t *object, const char *key, const char *word)
{
    return strcmp(page_string(object, key), word) == 0;
}

static double number_of(const json_t *value)
{
    return json_is_number(value) ? json_number_value(value) : NAN;
}

double page_number(const json_t *object, const char *key)
{
    return number_of(json_object_get(object, key));
}

double *page_numbers(struct page *page, const json_t *list, size_t *count)
{
    double *numbers = arena_doubles(&page->arena, json_array_size(list), 1);
    *count = numbers ? json_array_size(list) : 0;
    for (size_t k = 0; k < *count; k++)
        numbers[k] = number_of(json_array_get(list, k));
    return numbers;
}

static bool find(struct page *page, const char *name, char path[PATH_MAX])
{
    return page->err.kind == ERROR_NONE && folder_join(path, page->folder, name, &page->err) &&
           access(path, F_OK) == 0;
}

json_t *page_read_document(struct page *page, const char *name)
{
    char path[PATH_MAX];
    if (!find(page, name, path))
        return NULL;
    json_error_t cause;
    json_t *root = json_load_file(path, 0, &cause);
    if (!root)
        error_set(&page->err, ERROR_INPUT, "%s:%d: %s", path, cause.line, cause.text);
    else if (page_number(root, "format") != DOCUMENT_FORMAT)
        error_set(&page->err, ERROR_INPUT, "%s was not written by this version of paradj", path);
    return root;
}

bool page_read_array(struct page *page, const char *name, struct npy_view *view)
{
    char path[PATH_MAX];
    return find(page, name, path) && npy_view_open(view, path, &page->err);
}

static size_t count_of(const char *text, const char *end, char wanted)
{
    size_t count = 0;
    for (; text < end; text++)
        count += *text == wanted;
    return count;
}

/* Numbers under one line of headings. */
static bool parse_sheet(struct page *page, const char *text, struct sheet *sheet)
{
    const char *at = strchrnul(text, '\n');
    const size_t most_rows = count_of(at, strchr(at, '\0'), '\n');
    sheet->columns = count_of(text, at, ',') + 1;
    sheet->cells = arena_doubles(&page->arena, most_rows, sheet->columns);
    for (; sheet->cells && sheet->rows < most_rows && at[strspn(at, "\r\n")]; sheet->rows++) {
        for (size_t j = 0; j < sheet->columns; j++) {
            char *end = NULL;
            if (j > 0 && *at++ != ',')
                return false;
            sheet->cells[sheet->rows * sheet->columns + j] = strtod(at, &end);
            if (end == at)
                return false;
            at = end;
        }
    }
    return true;
}

struct sheet page_read_sheet(struct page *page, const char *name)
{
    char path[PATH_MAX], *text = NULL;
    struct sheet sheet = {0};
    if (!find(page, name, path))
        return sheet;
    size_t room = 0;
    FILE *file = fopen(path, "re");
    if (!file || getdelim(&text, &room, '\0', file) < 0 || !parse_sheet(page, text, &sheet)) {
        error_set(&page->err, ERROR_INPUT, "%s:%zu: not a table as paradj writes it", path,
                  sheet.rows + 2);
        sheet = (struct sheet){0};
    }
    free(text);
    if (file)
        (void)fclose(file);
    return sheet;
}

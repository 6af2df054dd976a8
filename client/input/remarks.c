#include "client/input/remarks.h"

#include "client/input/limits.h"
#include "common/error.h"
#include "common/utf8.h"

#include <stdarg.h>
#include <string.h>

/* Places in one source go by line; different sources stay in the order in which they came. */
static bool comes_before(struct place a, struct place b)
{
    if (strcmp(a.source, b.source) != 0)
        return false;
    return a.line != b.line ? a.line < b.line : a.column < b.column;
}

/* Remarks quote files that may hold anything, and go to terminals and into JSON. */
static char *copy_printable(struct arena *arena, const char *text)
{
    char *copy = arena_string(arena, text);
    if (copy)
        utf8_make_printable(copy);
    return copy;
}

/* An alias can bring the same mistake up again. */
static bool is_known(const struct remarks *remarks, struct place place, const char *text)
{
    for (const struct remark *known = remarks->first; known; known = known->next)
        if (known->place.line == place.line && known->place.column == place.column &&
            strcmp(known->place.source, place.source) == 0 && strcmp(known->text, text) == 0)
            return true;
    return false;
}

void remarks_add(struct remarks *remarks, bool is_mistake, struct place place, const char *format,
                 ...)
{
    if (remarks->count >= LIMIT_MISTAKES && (remarks->mistakes > 0 || !is_mistake)) {
        remarks->mistakes += is_mistake;
        return;
    }
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    struct remark *remark = arena_alloc(&remarks->arena, 1, sizeof *remark);
    char *words = copy_printable(&remarks->arena, text);
    place.source = copy_printable(&remarks->arena, place.source);
    const bool has_room = remark && words && place.source;
    if (has_room && is_known(remarks, place, words))
        return;
    remarks->mistakes += is_mistake;
    if (!has_room)
        return;

    struct remark **link = &remarks->first;
    while (*link && !comes_before(place, (*link)->place))
        link = &(*link)->next;
    *remark = (struct remark){*link, is_mistake, place, words};
    *link = remark;
    remarks->count++;
}

void remarks_move(struct remarks *remarks, struct remarks *from)
{
    const size_t total = remarks->mistakes + from->mistakes;
    for (const struct remark *remark = from->first; remark; remark = remark->next)
        remarks_add(remarks, remark->is_mistake, remark->place, "%s", remark->text);
    remarks->mistakes = total;
    remarks_release(from);
}

static const char *severity(const struct remark *remark)
{
    return remark->is_mistake ? "error" : "note";
}

void remarks_print(const struct remarks *remarks, FILE *stream)
{
    for (const struct remark *remark = remarks->first; remark; remark = remark->next) {
        const struct place place = remark->place;
        if (place.line > 0)
            (void)fprintf(stream, "%s:%zu:%zu: %s: %s\n", place.source, place.line, place.column,
                          severity(remark), remark->text);
        else
            (void)fprintf(stream, "%s: %s: %s\n", place.source, severity(remark), remark->text);
    }
}

json_t *remarks_json(const struct remarks *remarks)
{
    json_t *list = json_array();
    for (const struct remark *remark = remarks->first; list && remark; remark = remark->next) {
        json_t *entry =
            json_pack("{ss ss sI sI ss}", "severity", severity(remark), "file",
                      remark->place.source, "line", (json_int_t)remark->place.line, "column",
                      (json_int_t)remark->place.column, "message", remark->text);
        if (json_array_append_new(list, entry) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

void remarks_release(struct remarks *remarks)
{
    arena_release(&remarks->arena);
    *remarks = (struct remarks){0};
}

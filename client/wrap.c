#include "client/wrap.h"

#include "common/utf8.h"

#include <stdint.h>
#include <string.h>

enum {
    LEAST_INDENT = 2
};

struct wrap wrap_begin(FILE *stream, size_t indent)
{
    const size_t columns = print_is_terminal(stream) ? (size_t)print_columns(stream) : SIZE_MAX;
    return (struct wrap){.stream = stream, .columns = columns, .indent = indent};
}

void wrap_end(struct wrap *wrap)
{
    (void)fputc('\n', wrap->stream);
    wrap->used = 0;
}

/* Moves to where a piece of this width begins. */
static void make_room(struct wrap *wrap, size_t gap, size_t width)
{
    if (gap > 0 && width > 0 && wrap->used > 0 && wrap->used + gap + width > wrap->columns) {
        wrap_end(wrap);
        gap = wrap->indent + width <= wrap->columns ? wrap->indent : LEAST_INDENT;
    }
    (void)fprintf(wrap->stream, "%*s", (int)gap, "");
    wrap->used += gap + width;
}

void wrap_piece(struct wrap *wrap, size_t gap, enum style style, const char *text)
{
    make_room(wrap, gap, utf8_count(text, strlen(text)));
    if (style != STYLE_PLAIN)
        (void)fputs(print_style(wrap->stream, style), wrap->stream);
    print_text(wrap->stream, text);
    if (style != STYLE_PLAIN)
        (void)fputs(print_style(wrap->stream, STYLE_PLAIN), wrap->stream);
}

void wrap_words(struct wrap *wrap, size_t gap, const char *text)
{
    for (; *text; gap = 0) {
        const size_t spaces = strspn(text, " ");
        const char *word = text + spaces;
        const size_t size = strcspn(word, " ");
        make_room(wrap, gap + spaces, utf8_count(word, size));
        print_part(wrap->stream, word, size);
        text = word + size;
    }
}

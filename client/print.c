#include "client/print.h"

#include "common/utf8.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    DEFAULT_COLUMNS = 80
};

bool print_is_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(terminal && strcmp(terminal, "dumb") == 0);
}

int print_columns(FILE *stream)
{
    struct winsize size = {0};
    const bool is_known = ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return is_known ? size.ws_col : DEFAULT_COLUMNS;
}

const char *print_style(FILE *stream, enum style style)
{
    static const char *const sequences[] = {
        [STYLE_PLAIN] = "\033[0m",    [STYLE_FAINT] = "\033[2m",  [STYLE_GOOD] = "\033[32m",
        [STYLE_WARNING] = "\033[33m", [STYLE_BAD] = "\033[1;31m",
    };
    const char *no_colour = getenv("NO_COLOR");
    return print_is_terminal(stream) && !(no_colour && *no_colour) ? sequences[style] : "";
}

static size_t print_characters(FILE *stream, const char *text, size_t bytes, bool keeps_lines)
{
    size_t count = 0;
    for (const char *end = text + bytes; text < end; count++) {
        const size_t size = keeps_lines && *text == '\n' ? 1 : utf8_printable_length(text);
        if (size > 0)
            (void)fwrite(text, 1, size, stream);
        else
            (void)fputc('?', stream);
        text += size > 0 ? size : 1;
    }
    return count;
}

size_t print_text(FILE *stream, const char *text)
{
    return print_characters(stream, text, strlen(text), false);
}

void print_part(FILE *stream, const char *text, size_t bytes)
{
    print_characters(stream, text, bytes, false);
}

void print_clear_line(void)
{
    if (print_is_terminal(stderr))
        (void)fputs("\r\033[K", stderr);
}

static void print_notice(enum style style, const char *heading, const char *text)
{
    print_clear_line();
    (void)fprintf(stderr, "%s%s:%s ", print_style(stderr, style), heading,
                  print_style(stderr, STYLE_PLAIN));
    print_characters(stderr, text, strlen(text), true);
    (void)fputc('\n', stderr);
}

void print_error(const struct error *err)
{
    print_notice(STYLE_BAD, "paradj", err->text);
}

void print_warning(const char *text)
{
    print_notice(STYLE_WARNING, "warning", text);
}

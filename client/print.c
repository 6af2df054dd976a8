#include "client/print.h"

#include "client/output/json_text.h"
#include "common/utf8.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct label label_format(const char *format, ...)
{
    struct label label;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(label.text, sizeof label.text, format, arguments);
    va_end(arguments);
    return label;
}

struct label label_seconds(double seconds)
{
    if (seconds < 0.9995)
        return label_format("%.0f ms", 1e3 * seconds);
    if (seconds < 59.95)
        return label_format("%.1f s", seconds);
    const long whole = lround(seconds);
    if (whole < 3600)
        return label_format("%ld min %ld s", whole / 60, whole % 60);
    return label_format("%ld h %ld min", whole / 3600, whole / 60 % 60);
}

struct label label_bytes(double bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    size_t unit = 0;
    while (bytes >= 1024 && unit + 1 < sizeof units / sizeof *units) {
        bytes /= 1024;
        unit++;
    }
    return label_format("%.*f %s", unit > 0 && bytes < 100 ? 1 : 0, bytes, units[unit]);
}

struct label label_date(double since_1970)
{
    const time_t when = (time_t)since_1970;
    struct tm parts;
    struct label label;
    if (!localtime_r(&when, &parts) || !strftime(label.text, sizeof label.text, "%F %T", &parts))
        return label_format("?");
    return label;
}

struct label label_count(size_t count, const char *noun)
{
    return label_format("%zu %s%s", count, noun, count == 1 ? "" : "s");
}

bool print_is_terminal(FILE *stream)
{
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(terminal && strcmp(terminal, "dumb") == 0);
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

static size_t print_characters(FILE *stream, const char *text, bool keeps_lines)
{
    size_t count = 0;
    for (; *text; count++) {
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
    return print_characters(stream, text, false);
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
    print_characters(stderr, text, true);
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

json_t *print_json_text(const char *text)
{
    char *copy = text ? strdup(text) : NULL;
    if (!copy)
        return json_null();
    for (char *next = copy; *next; next += utf8_length(next, UTF8_LONGEST))
        if (utf8_length(next, UTF8_LONGEST) == 0)
            *next = '?';
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

json_t *print_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

void print_json(const json_t *value)
{
    char *text = json_text(value);
    (void)puts(text ? text : "null");
    free(text);
}

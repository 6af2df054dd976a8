#include "common/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    NAME_SIZE = 64,
    TEXT_SIZE = 2048,
    NANOSECONDS_PER_MILLISECOND = 1000000,
};

static const char *const level_names[] = {"debug", "info", "warning", "error"};

static char process_name[NAME_SIZE] = "paradj";
static enum log_level least_level = LOG_LEVEL_WARNING;

void log_start(const char *name, enum log_level least)
{
    (void)snprintf(process_name, sizeof process_name, "%s", name);
    least_level = least;
    const char *wanted = getenv("PARADJ_LOG");
    for (enum log_level level = LOG_LEVEL_DEBUG; wanted && level <= LOG_LEVEL_ERROR; level++)
        if (strcmp(wanted, level_names[level]) == 0)
            least_level = level;
}

void log_write(enum log_level level, const char *format, ...)
{
    if (level < least_level)
        return;
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == '\x7f')
            *c = '?';

    struct timespec now;
    struct tm calendar;
    char date[sizeof "2000-01-01T00:00:00"] = "";
    clock_gettime(CLOCK_REALTIME, &now);
    if (gmtime_r(&now.tv_sec, &calendar))
        (void)strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", &calendar);
    (void)fprintf(stderr, "%s.%03ldZ %s %s: %s\n", date, now.tv_nsec / NANOSECONDS_PER_MILLISECOND,
                  process_name, level_names[level], text);
}

#include "client/label.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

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
    if (seconds == 0)
        return label_format("0 s");
    if (seconds < 1e-5)
        return label_format("< 0.01 ms");
    /* Each form ends where rounding would print 1.00 ms, 1000 ms or 60.0 s. */
    if (seconds < 0.995e-3)
        return label_format("%.2f ms", 1e3 * seconds);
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
    if (bytes == 0)
        return label_format("none");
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

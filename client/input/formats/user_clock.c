#include "client/input/formats/user_clock.h"

#include "client/input/formats/text.h"

#include <math.h>
#include <time.h>

enum {
    MINUTE = 60,
    HOUR = 3600,
    FRACTION_DIGITS = 15, /* a double holds them exactly */
};

static bool take(struct slice *text, const char *letters)
{
    for (; text->size > 0 && *letters; letters++) {
        if (*text->data == *letters) {
            *text = slice_after(*text, 1);
            return true;
        }
    }
    return false;
}

static bool sees_digit(struct slice text)
{
    return text.size > 0 && text_is_digit(*text.data);
}

static bool take_digits(struct slice *text, int least, int most, int largest, int *value)
{
    int count = 0;
    for (*value = 0; count < most && sees_digit(*text); count++) {
        *value = 10 * *value + (*text->data - '0');
        *text = slice_after(*text, 1);
    }
    return count >= least && *value <= largest;
}

static bool take_date(struct slice *text, int64_t *seconds)
{
    int year, month, day;
    if (!take_digits(text, 4, 4, 9999, &year))
        return false;
    const bool is_extended = take(text, "-/");
    const int least = is_extended ? 1 : 2;
    if (!take_digits(text, least, 2, 12, &month) || take(text, "-/") != is_extended ||
        !take_digits(text, least, 2, 31, &day))
        return false;
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *seconds = timegm(&date);
    /* Eight bare digits are a number. timegm moves a day that does not exist. */
    return (is_extended || slice_begins(*text, "T")) && date.tm_mon == month - 1;
}

static double take_fraction(struct slice *text)
{
    double digits = 0, scale = 1;
    for (int count = 0; sees_digit(*text); count++) {
        if (count < FRACTION_DIGITS) {
            digits = 10 * digits + (*text->data - '0');
            scale *= 10;
        }
        *text = slice_after(*text, 1);
    }
    return digits / scale;
}

static bool take_time(struct slice *text, struct timestamp *stamp)
{
    int hour, minute, second = 0;
    if (!take_digits(text, 1, 2, 24, &hour))
        return false;
    const bool is_extended = take(text, ":");
    if (!take_digits(text, 2, 2, 59, &minute))
        return false;
    if (is_extended ? take(text, ":") : sees_digit(*text)) {
        if (!take_digits(text, 2, 2, 60, &second))
            return false;
        if (take(text, ".,"))
            stamp->fraction = take_fraction(text);
    }
    stamp->seconds += hour * HOUR + minute * MINUTE + second;
    return hour < 24 || (minute == 0 && second == 0);
}

static bool take_zone(struct slice *text, struct timestamp *stamp)
{
    *text = text_trim(*text);
    stamp->has_zone = text->size > 0;
    if (text->size == 0 || slice_spells(*text, "Z") || slice_spells(*text, "UTC"))
        return true;
    const int sign = *text->data == '-' ? -1 : 1;
    int hours, minutes = 0;
    if (!take(text, "+-") || !take_digits(text, 2, 2, 23, &hours))
        return false;
    if ((take(text, ":") || text->size > 0) && !take_digits(text, 2, 2, 59, &minutes))
        return false;
    stamp->seconds -= sign * (hours * HOUR + minutes * MINUTE);
    return text->size == 0;
}

bool timestamp_parse(struct slice text, struct timestamp *stamp)
{
    *stamp = (struct timestamp){0};
    if (!take_date(&text, &stamp->seconds))
        return false;
    return text.size == 0 ||
           (take(&text, "Tt ") && take_time(&text, stamp) && take_zone(&text, stamp));
}

struct user_clock user_clock_starting_at(struct timestamp start)
{
    return (struct user_clock){(double)start.seconds + start.fraction, true, start};
}

double user_clock_read_number(const struct user_clock *clock, double number)
{
    const double since_origin = number - clock->origin;
    return clock->is_stamped && fabs(number) < fabs(since_origin) ? number : since_origin;
}

bool user_clock_read_stamp(const struct user_clock *clock, struct timestamp stamp, double *time,
                           struct error *err)
{
    if (!clock->is_stamped)
        return fail(err, ERROR_INPUT, "a timestamp needs `time.start` to be a timestamp too");
    if (stamp.has_zone != clock->start.has_zone)
        return fail(err, ERROR_INPUT,
                    "this timestamp has %s time zone but `time.start` has %s; give a zone to both "
                    "or to neither",
                    stamp.has_zone ? "a" : "no", stamp.has_zone ? "none" : "one");
    *time =
        (double)(stamp.seconds - clock->start.seconds) + (stamp.fraction - clock->start.fraction);
    return true;
}

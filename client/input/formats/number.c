#include "client/input/formats/number.h"

#include "client/input/formats/text.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    WHOLE_DIGITS = 19,     /* fit in 64 bits */
    DOUBLE_POWER = 22,     /* the last power of ten that a double holds exactly */
    DECISIVE_DIGITS = 800, /* no tie between two doubles has more */
    EXPONENT_CAP = 1 << 30,
};

static const double powers[DOUBLE_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* The value is significand · 10^exponent, where `digits` counts from the first that is not 0. */
struct numeral {
    uint64_t significand;
    size_t digits;
    long exponent;
};

static inline const char *scan_digits(const char *at, const char *end, struct numeral *decimal)
{
    if (decimal->digits == 0)
        while (at < end && *at == '0')
            at++;
    const char *after = number_scan_digits(at, end, &decimal->significand);
    decimal->digits += (size_t)(after - at);
    return after;
}

static const char *scan_exponent(const char *at, const char *end, long *exponent)
{
    if (at == end || (*at != 'e' && *at != 'E' && *at != 'd' && *at != 'D'))
        return at;
    const char *digit = at + 1;
    const bool is_negative = digit < end && *digit == '-';
    digit += digit < end && (*digit == '-' || *digit == '+');
    if (digit == end || !text_is_digit(*digit))
        return at;
    long value = 0;
    for (; digit < end && text_is_digit(*digit); digit++)
        if (value < EXPONENT_CAP)
            value = 10 * value + (*digit - '0');
    *exponent += is_negative ? -value : value;
    return digit;
}

/* One operation on exact operands rounds correctly (Clinger). Extended precision reaches further,
 * and is right unless its few roundings could have crossed a tie between two doubles. */
static bool convert_quickly(struct numeral decimal, double *value)
{
    const long power = labs(decimal.exponent);
    if (decimal.digits > WHOLE_DIGITS || power > 2 * DOUBLE_POWER)
        return false;
    if (power <= DOUBLE_POWER && decimal.significand >> DBL_MANT_DIG == 0) {
        const double whole = (double)decimal.significand;
        *value = decimal.exponent < 0 ? whole / powers[power] : whole * powers[power];
        return true;
    }
    if (LDBL_MANT_DIG < 64)
        return false;
    const long double scale = (long double)powers[power / 2] * powers[power - power / 2];
    const long double whole = (long double)decimal.significand;
    const long double near = decimal.exponent < 0 ? whole / scale : whole * scale;
    *value = (double)(near * (1 + 2 * LDBL_EPSILON));
    return *value == (double)(near * (1 - 2 * LDBL_EPSILON));
}

/* strtod gets digits and an exponent alone, since its decimal mark follows the locale. */
static double convert_slowly(const char *at, const char *end, long exponent)
{
    char plain[DECISIVE_DIGITS + 32];
    size_t length = 0;
    for (; at < end; at++) {
        if (*at == '.' || (*at == '0' && length == 0))
            continue;
        if (length < DECISIVE_DIGITS) {
            plain[length++] = *at;
            continue;
        }
        exponent++;
        if (*at != '0')
            plain[length - 1] = '1';
    }
    (void)snprintf(plain + length, sizeof plain - length, "0e%ld", exponent - 1);
    return strtod(plain, NULL);
}

static const char *scan_word(const char *at, const char *end, double *value)
{
    static const char *const words[] = {"infinity", "inf", "nan"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        const size_t length = slice_of(words[i]).size;
        if ((size_t)(end - at) >= length && slice_spells((struct slice){at, length}, words[i])) {
            *value = words[i][0] == 'i' ? INFINITY : NAN;
            return at + length;
        }
    }
    return NULL;
}

static const char *scan_magnitude(const char *first, const char *end, double *value)
{
    struct numeral decimal = {0};
    const char *at = scan_digits(first, end, &decimal);
    if (at < end && *at == '.') {
        const char *fraction = at + 1;
        at = scan_digits(fraction, end, &decimal);
        decimal.exponent = fraction - at;
        if (at == first + 1)
            return NULL;
    }
    if (at == first)
        return scan_word(first, end, value);
    const char *last = scan_exponent(at, end, &decimal.exponent);
    if (!convert_quickly(decimal, value))
        *value = convert_slowly(first, at, decimal.exponent);
    return last;
}

const char *number_scan(const char *at, const char *end, double *value)
{
    const bool is_negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    at = scan_magnitude(at, end, value);
    if (at && is_negative)
        *value = -*value;
    return at;
}

static const char *pass_blanks(const char *at, const char *end)
{
    while (at < end && text_is_blank(*at))
        at++;
    return at;
}

static bool parse_complex(struct slice text, struct number *number)
{
    if (text.size > 2 && text.data[0] == '(' && text.data[text.size - 1] == ')')
        text = (struct slice){text.data + 1, text.size - 2};
    const char *end = text.data + text.size;
    if (text.size < 2 || (end[-1] != 'i' && end[-1] != 'j'))
        return false;
    end--;
    number->is_complex = true;
    const char *at = number_scan(text.data, end, &number->real);
    if (at == end) {
        number->imaginary = number->real;
        number->real = 0;
        return true;
    }
    at = at ? pass_blanks(at, end) : end;
    if (at == end || (*at != '+' && *at != '-'))
        return false;
    if (number_scan(pass_blanks(at + 1, end), end, &number->imaginary) != end)
        return false;
    if (*at == '-')
        number->imaginary = -number->imaginary;
    return true;
}

bool number_parse(struct slice text, struct number *number)
{
    *number = (struct number){0};
    const char *end = text.data + text.size;
    return number_scan(text.data, end, &number->real) == end || parse_complex(text, number);
}

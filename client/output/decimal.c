#include "client/output/decimal.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 wide;

enum {
    DIGITS = DBL_DECIMAL_DIG,
    SPARE_DIGITS = 100, /* ten to the number of digits that "%.15g" drops */
    LEAST_PLAIN_EXPONENT = -4,
};

/* From the least on, a mantissa times the power of five that gives it 17 digits fits in 128 bits.
 * From the largest on, "%.15g" uses an exponent. */
static const double least = 2e-11, largest = 9e14;

static const uint64_t first_digit = 10000000000000000;

/* digits × 10^(exponent - 16), with 17 digits. */
struct decimal {
    uint64_t digits;
    int exponent;
};

/* Returns false for a power of two, whose neighbours are not equally far, and where the logarithm
 * or the rounding crosses a power of ten. */
static bool convert(double size, struct decimal *decimal)
{
    int binary = 0;
    const double fraction = frexp(size, &binary);
    decimal->exponent = (int)floor(log10(size));
    const int power = DIGITS - 1 - decimal->exponent;
    uint64_t fives = 1;
    for (int i = 0; i < power; i++)
        fives *= 5;

    /* size × 10^power = exact / unit, and its neighbours are fives / unit away. */
    const wide exact = (wide)(uint64_t)ldexp(fraction, DBL_MANT_DIG) * fives;
    const unsigned shift = (unsigned)(DBL_MANT_DIG - binary - power);
    const wide unit = (wide)1 << shift, rest = exact & (unit - 1);
    const uint64_t whole = (uint64_t)(exact >> shift);
    const uint64_t shorter = (whole + SPARE_DIGITS / 2) / SPARE_DIGITS * SPARE_DIGITS;
    const wide miss = shorter > whole ? shorter * unit - exact : exact - shorter * unit;
    decimal->digits = 2 * miss < fives ? shorter : whole + (2 * rest + whole % 2 > unit);
    return fraction > 0.5 && whole >= first_digit && decimal->digits < 10 * first_digit;
}

static void lay_out(struct decimal decimal, char *text)
{
    char digits[DIGITS];
    for (size_t i = DIGITS; i-- > 0; decimal.digits /= 10)
        digits[i] = (char)('0' + decimal.digits % 10);
    int count = DIGITS;
    while (count > 1 && digits[count - 1] == '0')
        count--;

    const bool is_plain = decimal.exponent >= LEAST_PLAIN_EXPONENT;
    const int units = is_plain ? decimal.exponent : 0; /* the index of the digit before the point */
    for (int i = units < 0 ? units : 0; i < count || i <= units; i++) {
        if (i == units + 1)
            *text++ = '.';
        *text++ = (char)(i < 0 ? '0' : digits[i]);
    }
    const int tens = -decimal.exponent / 10, ones = -decimal.exponent % 10;
    const char ending[] = {is_plain ? '\0' : 'e', '-', (char)('0' + tens), (char)('0' + ones),
                           '\0'};
    memcpy(text, ending, sizeof ending);
}

void decimal_write(double value, char text[DECIMAL_SIZE])
{
    struct decimal decimal;
    if (fabs(value) >= least && fabs(value) <= largest && convert(fabs(value), &decimal)) {
        text[0] = '-';
        lay_out(decimal, text + (value < 0));
        return;
    }
    (void)snprintf(text, DECIMAL_SIZE, "%.15g", value);
    if (strtod(text, NULL) != value)
        (void)snprintf(text, DECIMAL_SIZE, "%.17g", value);
}

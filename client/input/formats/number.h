/* Decimal numbers, correctly rounded, whatever the locale. */
#pragma once

#include "client/input/formats/slice.h"

#include <endian.h>
#include <stdint.h>
#include <string.h>

struct number {
    double real, imaginary;
    bool is_complex;
};

/* Reads the number that begins at `at`, and returns where it ends, or NULL if there is none. It may
 * have a sign and a Fortran `D` exponent, or be `inf` or `nan`. */
const char *number_scan(const char *at, const char *end, double *value);

/* Whether the whole text is a number. A complex one is written 1+2j, 1+2i, 2j or (1+2j). */
bool number_parse(struct slice text, struct number *number);

/* Appends a run of digits to a whole number, modulo 2⁶⁴, and returns where the run ends. Large
 * files are little else, so it takes eight bytes at a time: it finds the first that is no digit,
 * and then adds up neighbouring digits, pairs and fours. */
static inline const char *number_scan_digits(const char *at, const char *end, uint64_t *whole)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    const uint64_t ones = 0x0101010101010101U;
    for (uint64_t word; (size_t)(end - at) >= sizeof word;) {
        memcpy(&word, at, sizeof word);
        word = le64toh(word) ^ '0' * ones;
        const uint64_t others = (word | (word + (0x80 - 10) * ones)) & 0x80 * ones;
        const int count = others ? __builtin_ctzll(others) / 8 : 8;
        if (count == 0)
            return at;
        word <<= 64 - 8 * count;
        word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FFU;
        word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFFU;
        *whole = *whole * scales[count] + ((word * 10000 + (word >> 32)) & 0xFFFFFFFFU);
        at += count;
        if (count < 8)
            return at;
    }
    for (; at < end && *at >= '0' && *at <= '9'; at++)
        *whole = 10 * *whole + (uint64_t)(*at - '0');
    return at;
}

/* Decimal numbers, correctly rounded, whatever the locale. */
#pragma once

#include "client/input/formats/bytes.h"

struct number {
    double real, imaginary;
    bool is_complex;
};

/* Reads the number that begins at `at`, and returns where it ends, or NULL if there is none. It may
 * have a sign and a Fortran `D` exponent, or be `inf` or `nan`. */
const char *number_scan(const char *at, const char *end, double *value);

/* Whether the whole text is a number. A complex one is written 1+2j, 1+2i, 2j or (1+2j). */
bool number_parse(struct bytes text, struct number *number);

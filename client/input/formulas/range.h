/* Interval arithmetic: bounds on an expression of one variable, rounding errors included. */
#pragma once

#include "client/input/formulas/expression.h"

enum {
    RANGE_COST = 8 /* a bound takes about this many times as long as a value */
};

/* Both ends are NaN where the expression has no value at all. */
struct range {
    long double low, high;
};

/* Holds every value that the expression takes while its variable stays in a range. */
struct range range_of(const struct expression *expression, struct range variable);

/* Whether the expression's last operation can hide nothing between the ends of this range: it has
 * no jump, corner or pole there, and its operand moves little on the operation's own scale. */
bool range_is_calm(const struct expression *expression, struct range variable);

/* Interval arithmetic: bounds on an expression of one variable, rounding errors included. */
#pragma once

#include "client/input/formulas/expression.h"

/* Both ends are NaN where the expression has no value at all. */
struct range {
    long double low, high;
};

struct range range_of(const struct expression *expression, struct range variable);

/* Whether the expression's last operation can hide nothing between the ends of this range: it has
 * no jump, corner or pole there, and its operand moves little on the operation's own scale. */
bool range_is_calm(const struct expression *expression, struct range variable);

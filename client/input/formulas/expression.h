/* Arithmetic expressions in a few variables. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

#define EXPRESSION_PI 3.141592653589793238462643383279502884L

enum {
    EXPRESSION_OPERANDS = 3 /* the most that an operation has */
};

enum operation {
    OPERATION_CONSTANT,
    OPERATION_VARIABLE,
    OPERATION_FUNCTION, /* of one argument */
    OPERATION_NEGATE,
    OPERATION_ADD,
    OPERATION_SUBTRACT,
    OPERATION_MULTIPLY,
    OPERATION_DIVIDE,
    OPERATION_POWER,
    OPERATION_MODULO,
    OPERATION_ANGLE, /* atan2 */
    OPERATION_MINIMUM,
    OPERATION_MAXIMUM,
    OPERATION_LESS,
    OPERATION_AT_MOST,
    OPERATION_EQUAL,
    OPERATION_UNEQUAL,
    OPERATION_CHOOSE, /* the second operand if the first is 1, the third if it is 0 */
};

/* A tree, in which whatever is constant has been worked out. */
struct expression {
    enum operation operation;
    long double constant;
    size_t variable;
    const struct function *function;
    const struct expression *operands[EXPRESSION_OPERANDS]; /* NULL after the last */
    unsigned uses;                                          /* a bit for each variable in it */
    size_t cost;                                            /* nodes that an evaluation may visit */
};

/* Each letter of `variables` names one. Gives a tree in the arena, or NULL with an error that
 * quotes the text and says where in it. */
const struct expression *expression_parse(const char *text, const char *variables,
                                          struct arena *arena, struct error *err);

/* Arithmetic is in extended precision, so that t - 1.7e9 keeps ten decimals. */
long double expression_value(const struct expression *expression, const long double *variables);

/* An operation of two operands, on numbers. */
long double expression_combine(enum operation operation, long double a, long double b);

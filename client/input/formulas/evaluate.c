/* An expression's value at a point. */
#include "client/input/formulas/expression.h"

#include "client/input/formulas/function.h"

#include <math.h>

long double expression_combine(enum operation operation, long double a, long double b)
{
    switch (operation) {
    case OPERATION_ADD:
        return a + b;
    case OPERATION_SUBTRACT:
        return a - b;
    case OPERATION_MULTIPLY:
        return a * b;
    case OPERATION_DIVIDE:
        return a / b;
    case OPERATION_POWER:
        return b == 2 ? a * a : pow((double)a, (double)b);
    case OPERATION_MODULO:
        return a - b * floorl(a / b);
    case OPERATION_ANGLE:
        return atan2((double)a, (double)b);
    case OPERATION_MINIMUM:
        return a < b || isnan(a) ? a : b;
    case OPERATION_MAXIMUM:
        return a > b || isnan(a) ? a : b;
    case OPERATION_LESS:
        return a < b;
    case OPERATION_AT_MOST:
        return a <= b;
    case OPERATION_EQUAL:
        return a == b;
    default:
        return a != b;
    }
}

long double expression_value(const struct expression *expression, const long double *variables)
{
    if (expression->operation == OPERATION_CONSTANT)
        return expression->constant;
    if (expression->operation == OPERATION_VARIABLE)
        return variables[expression->variable];
    const struct expression *const *operands = expression->operands;
    const long double first = expression_value(operands[0], variables);
    switch (expression->operation) {
    case OPERATION_FUNCTION:
        return function_value(expression->function, first);
    case OPERATION_NEGATE:
        return -first;
    case OPERATION_CHOOSE:
        return expression_value(operands[first != 0 ? 1 : 2], variables);
    default:
        return expression_combine(expression->operation, first,
                                  expression_value(operands[1], variables));
    }
}

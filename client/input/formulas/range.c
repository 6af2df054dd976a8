#include "client/input/formulas/range.h"

#include "client/input/formulas/function.h"

#include <float.h>
#include <math.h>

enum {
    LOW_DEGREE = 16, /* a higher power can be a pulse, as sin(t)^1000 is */
    SATURATED = 750, /* past it, an exponential has overflowed or vanished, and a sigmoid is flat */
};

static const struct range everything = {-INFINITY, INFINITY}, undecided = {0, 1};

static struct range point(long double x)
{
    return (struct range){x, x};
}

static bool is_point(struct range x)
{
    return !(x.low < x.high);
}

static bool holds_zero(struct range x)
{
    return x.low <= 0 && x.high >= 0;
}

/* One end without a value puts the edge of the function's domain in between. */
static struct range between(long double a, long double b)
{
    if (!isnan(a) != !isnan(b))
        return everything;
    return a <= b ? (struct range){a, b} : (struct range){b, a};
}

static struct range hull(struct range a, struct range b)
{
    return (struct range){fminl(a.low, b.low), fmaxl(a.high, b.high)};
}

static struct range widen(struct range x, long double relative)
{
    return (struct range){x.low * (x.low > 0 ? 1 - relative : 1 + relative),
                          x.high * (x.high > 0 ? 1 + relative : 1 - relative)};
}

static struct range magnitude(struct range x)
{
    const struct range ends = between(fabsl(x.low), fabsl(x.high));
    return (struct range){holds_zero(x) ? 0 : ends.low, ends.high};
}

static struct range corners(enum operation operation, struct range a, struct range b)
{
    const struct range low = between(expression_combine(operation, a.low, b.low),
                                     expression_combine(operation, a.low, b.high));
    const struct range high = between(expression_combine(operation, a.high, b.low),
                                      expression_combine(operation, a.high, b.high));
    return isnan(low.low) || isnan(high.low) ? everything : hull(low, high);
}

/* Two corners are enough for an operation that is monotone in each operand: in the same direction,
 * or in opposite ones. */
static struct range diagonal(enum operation operation, struct range a, struct range b)
{
    return between(expression_combine(operation, a.low, b.low),
                   expression_combine(operation, a.high, b.high));
}

static struct range antidiagonal(enum operation operation, struct range a, struct range b)
{
    return diagonal(operation, a, (struct range){b.high, b.low});
}

/* Whether phase + k period lies in the range for some whole k. */
static bool meets(struct range x, long double phase, long double period)
{
    return phase + period * ceill((x.low - phase) / period) <= x.high;
}

static struct range ends(const struct function *f, struct range x)
{
    return between(function_value(f, x.low), function_value(f, x.high));
}

/* An angle is rounded to a double once its whole turns are gone. */
static struct range blur_angle(struct range x)
{
    const long double size = magnitude(x).high;
    const long double blur = fminl(size, 2 * EXPRESSION_PI) * DBL_EPSILON + size * LDBL_EPSILON;
    return (struct range){x.low - blur, x.high + blur};
}

static struct range wave(const struct function *f, struct range x, long double crest)
{
    if (!(x.high - x.low < 2 * EXPRESSION_PI))
        return (struct range){-1, 1};
    const struct range y = widen(ends(f, x), DBL_EPSILON);
    return (struct range){
        meets(x, crest + EXPRESSION_PI, 2 * EXPRESSION_PI) ? -1 : fmaxl(y.low, -1),
        meets(x, crest, 2 * EXPRESSION_PI) ? 1 : fminl(y.high, 1),
    };
}

/* The domain of asin may lie between two ends that are both outside it. */
static struct range monotone(const struct function *f, struct range x)
{
    const struct range y = ends(f, widen(x, DBL_EPSILON));
    return isnan(y.low) && holds_zero(x) ? everything : widen(y, DBL_EPSILON);
}

static struct range apply(const struct function *f, struct range x)
{
    if (is_point(x))
        return point(function_value(f, x.low));
    switch (f->graph) {
    case GRAPH_STAIRS:
        return ends(f, x);
    case GRAPH_CORNER:
        return magnitude(x);
    case GRAPH_SINE:
        return wave(f, blur_angle(x), EXPRESSION_PI / 2);
    case GRAPH_COSINE:
        return wave(f, blur_angle(x), 0);
    case GRAPH_TANGENT:
        if (meets(blur_angle(x), EXPRESSION_PI / 2, EXPRESSION_PI))
            return everything;
        return widen(ends(f, blur_angle(x)), DBL_EPSILON);
    default:
        return monotone(f, f->graph == GRAPH_BOWL ? magnitude(x) : x);
    }
}

static bool is_whole(struct range x)
{
    return is_point(x) && x.low == floorl(x.low);
}

static struct range power(struct range base, struct range exponent)
{
    if (is_whole(exponent) && fmodl(exponent.low, 2) == 0)
        base = magnitude(base);
    else if (base.low < 0 && !is_whole(exponent))
        return base.high < 0 ? point(NAN) : everything;
    else if (base.low < 0 && base.high >= 0 && exponent.low < 0)
        return everything;
    return widen(corners(OPERATION_POWER, widen(base, DBL_EPSILON), exponent), DBL_EPSILON);
}

static struct range quotient(struct range a, struct range b)
{
    return holds_zero(b) ? everything : widen(corners(OPERATION_DIVIDE, a, b), LDBL_EPSILON);
}

static bool wraps(struct range a, struct range b)
{
    const struct range turns = quotient(a, b);
    return floorl(turns.low) < floorl(turns.high);
}

static bool crosses_cut(struct range y, struct range x)
{
    return holds_zero(y) && x.low <= 0;
}

static struct range combine(enum operation operation, struct range a, struct range b)
{
    if ((is_point(a) && is_point(b)) || isnan(a.low) || isnan(b.low))
        return point(expression_combine(operation, a.low, b.low));
    switch (operation) {
    case OPERATION_MULTIPLY:
        if ((is_point(a) && a.low == 0) || (is_point(b) && b.low == 0))
            return point(0);
        return widen(corners(operation, a, b), LDBL_EPSILON);
    case OPERATION_DIVIDE:
        return quotient(a, b);
    case OPERATION_POWER:
        return power(a, b);
    case OPERATION_MODULO:
        return wraps(a, b) ? hull(point(0), b) : corners(operation, widen(a, LDBL_EPSILON), b);
    case OPERATION_ANGLE:
        return crosses_cut(a, b) ? between(-EXPRESSION_PI, EXPRESSION_PI)
                                 : widen(corners(operation, a, b), 2 * DBL_EPSILON);
    case OPERATION_EQUAL:
    case OPERATION_UNEQUAL:
        return a.high < b.low || b.high < a.low ? point(operation == OPERATION_UNEQUAL) : undecided;
    case OPERATION_ADD:
        return widen(diagonal(operation, a, b), LDBL_EPSILON);
    case OPERATION_SUBTRACT:
        return widen(antidiagonal(operation, a, b), LDBL_EPSILON);
    case OPERATION_LESS:
    case OPERATION_AT_MOST:
        return antidiagonal(operation, a, b);
    default: /* the minimum and the maximum */
        return diagonal(operation, a, b);
    }
}

struct range range_of(const struct expression *expression, struct range variable)
{
    if (expression->operation == OPERATION_CONSTANT)
        return point(expression->constant);
    if (expression->operation == OPERATION_VARIABLE)
        return variable;
    const struct expression *const *operands = expression->operands;
    const struct range first = range_of(operands[0], variable);
    switch (expression->operation) {
    case OPERATION_FUNCTION:
        return apply(expression->function, first);
    case OPERATION_NEGATE:
        return (struct range){-first.high, -first.low};
    case OPERATION_CHOOSE:
        if (is_point(first))
            return range_of(operands[first.low != 0 ? 1 : 2], variable);
        return hull(range_of(operands[1], variable), range_of(operands[2], variable));
    default:
        return combine(expression->operation, first, range_of(operands[1], variable));
    }
}

static bool is_narrow(struct range x, long double scale)
{
    return is_point(x) || x.high - x.low <= scale;
}

static bool is_gentle(struct range x)
{
    const long double distance = magnitude(x).low;
    return distance > SATURATED || is_narrow(x, 1 + distance / 2);
}

static bool is_clear_of_zero(struct range x)
{
    return is_narrow(x, magnitude(x).low);
}

static bool function_is_calm(const struct function *f, struct range x)
{
    switch (f->graph) {
    case GRAPH_STAIRS:
        return is_point(ends(f, x));
    case GRAPH_CORNER:
        return !(x.low < 0 && x.high > 0);
    case GRAPH_SINGULAR:
        return is_clear_of_zero(x);
    case GRAPH_GENTLE:
    case GRAPH_BOWL:
        return is_gentle(x);
    default:
        return is_narrow(x, 1);
    }
}

/* x^p is exp(p log |x|). */
static bool power_is_calm(struct range base, struct range exponent)
{
    const bool is_polynomial = is_whole(exponent) && exponent.low >= 0;
    if (is_polynomial && exponent.low <= LOW_DEGREE)
        return true;
    const struct range size = magnitude(base), logarithm = {logl(size.low), logl(size.high)};
    return (is_polynomial || is_clear_of_zero(base)) &&
           is_gentle(combine(OPERATION_MULTIPLY, exponent, logarithm));
}

/* A choice jumps only where its condition does, and that is an operation of its own. */
static bool is_always_calm(enum operation operation)
{
    return operation == OPERATION_CONSTANT || operation == OPERATION_VARIABLE ||
           operation == OPERATION_NEGATE || operation == OPERATION_ADD ||
           operation == OPERATION_SUBTRACT || operation == OPERATION_MULTIPLY ||
           operation == OPERATION_CHOOSE;
}

bool range_is_calm(const struct expression *expression, struct range variable)
{
    const enum operation operation = expression->operation;
    if (operation == OPERATION_FUNCTION)
        return function_is_calm(expression->function, range_of(expression->operands[0], variable));
    if (is_always_calm(operation))
        return true;
    const struct range a = range_of(expression->operands[0], variable);
    const struct range b = range_of(expression->operands[1], variable);
    if (is_point(a) && is_point(b))
        return true;
    switch (operation) {
    case OPERATION_DIVIDE:
        return is_clear_of_zero(b);
    case OPERATION_POWER:
        return power_is_calm(a, b);
    case OPERATION_MODULO:
        return !wraps(a, b);
    case OPERATION_MINIMUM:
    case OPERATION_MAXIMUM:
        return !(a.high > b.low && b.high > a.low);
    case OPERATION_ANGLE:
        return is_narrow(combine(operation, a, b), 1);
    default:
        return is_point(combine(operation, a, b));
    }
}

#include "client/input/formulas/function.h"

#include "client/input/formulas/expression.h"

#include <math.h>
#include <string.h>

/* Whole turns come off in extended precision; the library's own sinl is several times slower. */
static double reduce_angle(long double x)
{
    const long double turn = 2 * EXPRESSION_PI;
    return (double)(fabsl(x) <= turn ? x : x - turn * rintl(x * (1 / turn)));
}

static long double sine(long double x)
{
    return sin(reduce_angle(x));
}

static long double cosine(long double x)
{
    return cos(reduce_angle(x));
}

static long double tangent(long double x)
{
    return tan(reduce_angle(x));
}

static long double sign(long double x)
{
    return isnan(x) ? x : (x > 0) - (x < 0);
}

static long double step(long double x)
{
    return isnan(x) ? x : x >= 0;
}

static const struct function functions[] = {
    {"sin", GRAPH_SINE, NULL, sine},        {"cos", GRAPH_COSINE, NULL, cosine},
    {"tan", GRAPH_TANGENT, NULL, tangent},  {"asin", GRAPH_GENTLE, asin, NULL},
    {"acos", GRAPH_GENTLE, acos, NULL},     {"atan", GRAPH_GENTLE, atan, NULL},
    {"arcsin", GRAPH_GENTLE, asin, NULL},   {"arccos", GRAPH_GENTLE, acos, NULL},
    {"arctan", GRAPH_GENTLE, atan, NULL},   {"sinh", GRAPH_GENTLE, sinh, NULL},
    {"cosh", GRAPH_BOWL, cosh, NULL},       {"tanh", GRAPH_GENTLE, tanh, NULL},
    {"asinh", GRAPH_GENTLE, asinh, NULL},   {"acosh", GRAPH_GENTLE, acosh, NULL},
    {"atanh", GRAPH_GENTLE, atanh, NULL},   {"exp", GRAPH_GENTLE, exp, NULL},
    {"expm1", GRAPH_GENTLE, expm1, NULL},   {"log", GRAPH_SINGULAR, log, NULL},
    {"ln", GRAPH_SINGULAR, log, NULL},      {"log2", GRAPH_SINGULAR, log2, NULL},
    {"log10", GRAPH_SINGULAR, log10, NULL}, {"log1p", GRAPH_GENTLE, log1p, NULL},
    {"sqrt", GRAPH_SINGULAR, sqrt, NULL},   {"cbrt", GRAPH_SINGULAR, cbrt, NULL},
    {"erf", GRAPH_GENTLE, erf, NULL},       {"erfc", GRAPH_GENTLE, erfc, NULL},
    {"abs", GRAPH_CORNER, NULL, fabsl},     {"sign", GRAPH_STAIRS, NULL, sign},
    {"step", GRAPH_STAIRS, NULL, step},     {"heaviside", GRAPH_STAIRS, NULL, step},
    {"floor", GRAPH_STAIRS, NULL, floorl},  {"ceil", GRAPH_STAIRS, NULL, ceill},
    {"round", GRAPH_STAIRS, NULL, roundl},  {"rint", GRAPH_STAIRS, NULL, rintl},
    {"trunc", GRAPH_STAIRS, NULL, truncl},
};

const struct function *function_named(const char *name)
{
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++)
        if (strcmp(functions[i].name, name) == 0)
            return &functions[i];
    return NULL;
}

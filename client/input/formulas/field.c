/* Most of a field's cost lies in parts such as sin(x) that depend on one variable. Each is worked
 * out once along its axis, and stands in the expression as a further variable. */
#include "client/input/formulas/field.h"

#include <math.h>

enum {
    AXES = 2,
    VARIABLE_LIMIT = 32,
};

struct tables {
    size_t points[AXES];
    size_t count;
    size_t axis[VARIABLE_LIMIT];
    long double *values[VARIABLE_LIMIT];
    struct arena arena;
};

/* Exactly pi at the middle, so that x < pi means what it says. */
static long double coordinate(size_t i, size_t points)
{
    return EXPRESSION_PI * ((long double)(2 * i) / points);
}

static void add_table(struct tables *tables, const struct expression *part, size_t axis)
{
    long double *values = arena_alloc(&tables->arena, tables->points[axis], sizeof *values);
    for (size_t i = 0; values && i < tables->points[axis]; i++) {
        const long double x = coordinate(i, tables->points[axis]);
        values[i] = part ? expression_value(part, (long double[]){x, x}) : x;
    }
    tables->axis[tables->count] = axis;
    tables->values[tables->count++] = values;
}

static const struct expression *tabulate(struct tables *tables, const struct expression *part)
{
    if (!part || !part->operands[0] || tables->count == VARIABLE_LIMIT)
        return part;
    struct expression copy = *part;
    if (part->uses == (1U << AXES) - 1) {
        for (size_t i = 0; i < EXPRESSION_OPERANDS; i++)
            copy.operands[i] = tabulate(tables, part->operands[i]);
    } else {
        copy = (struct expression){.operation = OPERATION_VARIABLE, .variable = tables->count};
        add_table(tables, part, part->uses >> 1);
    }
    return arena_copy(&tables->arena, &copy, 1, sizeof copy);
}

static bool fill(const struct tables *tables, const struct expression *expression, double *values,
                 struct error *err)
{
    long double variables[VARIABLE_LIMIT] = {0};
    for (size_t j = 0; j < tables->points[1]; j++) {
        for (size_t i = 0; i < tables->points[0]; i++, values++) {
            for (size_t k = 0; k < tables->count; k++)
                variables[k] = tables->values[k][tables->axis[k] == 0 ? i : j];
            *values = (double)expression_value(expression, variables);
            if (!isfinite(*values))
                return fail(err, ERROR_INPUT, "this is not finite at x = %.6Lg, y = %.6Lg",
                            variables[0], variables[1]);
        }
    }
    return true;
}

bool field_evaluate(const struct expression *expression, size_t nx, size_t ny, double *values,
                    struct error *err)
{
    struct tables tables = {.points = {nx, ny}};
    for (size_t axis = 0; axis < AXES; axis++)
        add_table(&tables, NULL, axis);
    expression = tabulate(&tables, expression);
    const bool ok = tables.arena.failed ? fail_memory(err) : fill(&tables, expression, values, err);
    arena_release(&tables.arena);
    return ok;
}
